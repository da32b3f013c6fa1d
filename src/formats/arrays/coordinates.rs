//! The cells' corners, from arrays `x`, `y` and `z` of corners, of nodes or of centres.

use std::array::from_fn;
use std::hash::{DefaultHasher, Hasher};

use Coordinate::{Centres, Corners, Nodes};

use super::array::{Array, ArrayIndex, Content};
use super::axes::Axes;
use super::lists::allow;
use super::maps::CellMap;
use crate::Result;
use crate::field::LengthUnit;
use crate::formats::context::ReadContext;
use crate::formats::message::quoted;
use crate::formats::options::Axis::{self, I, J, K};
use crate::formats::statics::{Mesh, Statics};
use crate::formats::vocabulary::{self, among, key};

const SPELLINGS: [&str; 3] = ["x easting", "y northing", "z depth"];
const SPATIAL: [Axis; 3] = [I, J, K];
/// What a cell costs while its corners are made from centres.
const CELL_BYTES: usize = 128;

/// One coordinate, in the file's unit.
enum Coordinate {
    /// Eight for each cell, in C order.
    Corners(Vec<f64>),
    /// With the stride of each axis; 0 for one along which it does not change.
    Nodes(Vec<f64>, [usize; 3]),
    /// One for each cell, in C order.
    Centres(Vec<f64>),
}

/// Gives `statics` the mesh that the arrays beside `property` describe, if there are any.
/// `active` is the mask of the first run.
pub(super) fn locate(
    statics: &mut Statics,
    (property, axes): (&Array, &Axes),
    active: &[bool],
    catalogue: &ArrayIndex,
    context: &ReadContext,
) -> Result<()> {
    let arrays = SPELLINGS.map(|spellings| {
        catalogue.near(property, spellings).into_iter().find(|own| own.content == Content::Numbers)
    });
    let [Some(x), Some(y), z] = arrays else { return Ok(()) };
    let shape = SPATIAL.map(|axis| axes.size(axis));
    context.budget.allow(&x.path, &[active.len(), CELL_BYTES])?;
    let mut all = Vec::new();
    for (axis, array) in [x, y].into_iter().chain(z).enumerate() {
        match read(array, axis, axes, context)? {
            Some(own) => all.push((array, own)),
            None => {
                context.warn(format!(
                    "{} of shape {:?} does not fit the centres, the nodes or the corners of a grid of shape {:?}, and is passed over",
                    array.name(),
                    array.shown_shape(),
                    axes.grid_shape()
                ));
                if axis < 2 {
                    return Ok(());
                }
            }
        }
    }
    let is_index = |axis: usize| {
        all.get(axis).is_some_and(|(array, own)| array.unit().is_none() && own.counts(axis, shape))
    };
    let [x_counts, y_counts, z_counts] = from_fn(is_index);
    if x_counts && y_counts {
        return Ok(());
    }
    all.truncate(if z_counts { 2 } else { 3 });

    let mut fingerprint = DefaultHasher::new();
    for (_, Corners(values) | Nodes(values, _) | Centres(values)) in &all {
        fingerprint.write(bytemuck::cast_slice(values));
    }
    statics.locate(x.group(), fingerprint.finish(), || mesh(all, shape, active), context)
}

fn read(
    array: &Array,
    axis: usize,
    axes: &Axes,
    context: &ReadContext,
) -> Result<Option<Coordinate>> {
    let (shape, size) = (array.shown_shape(), |at: usize| axes.size(SPATIAL[at]));
    let values = || allow(array, size_of::<f64>(), context).and_then(|()| array.values());
    if shape == [&axes.grid_shape()[..], &[8]].concat() {
        return Ok(Some(Corners(values()?)));
    }
    // Nodes along the coordinate's own axis, over the plan, or over the whole grid.
    let own = axes.order.iter().filter_map(|own| SPATIAL.iter().position(|axis| axis == own));
    let orders = [vec![axis], own.clone().filter(|&at| at < 2).collect(), own.collect()];
    let fits = |order: &&Vec<usize>| order.iter().map(|&at| size(at) + 1).eq(shape.iter().copied());
    let Some(order) = orders.iter().find(fits) else {
        return Ok(CellMap::read(array, axes, context)?.map(|map| Centres(map.of_run(0))));
    };
    let mut strides = [0; 3];
    for (nth, &at) in order.iter().enumerate() {
        strides[at] = shape[nth + 1..].iter().product();
    }
    Ok(Some(Nodes(values()?, strides)))
}

fn mesh(mut all: Vec<(&Array, Coordinate)>, shape: [usize; 3], active: &[bool]) -> Result<Mesh> {
    // Many files have zeros where a cell is inactive.
    if let [(_, Centres(x)), (_, Centres(y)), ..] = &all[..] {
        let is_blank = |&cell: &usize| !active[cell] && x[cell] == 0.0 && y[cell] == 0.0;
        let blank: Vec<usize> = (0..active.len()).filter(is_blank).collect();
        for (_, own) in all.iter_mut().filter(|_| blank.len() > shape[2]) {
            if let Centres(values) = own {
                blank.iter().for_each(|&cell| values[cell] = f64::NAN);
            }
        }
    }
    let first = all[0].0;
    let (mut map_unit, mut scales) = (LengthUnit::Metres, [0.0; 3]);
    for (axis, (array, _)) in all.iter().enumerate().rev() {
        let text = array.unit().or(first.unit()).unwrap_or("m".into());
        let is_km = among(&key(&text), "km kilometre kilometres kilometer kilometers");
        map_unit = (vocabulary::length_unit(&text).or(is_km.then_some(LengthUnit::Metres)))
            .ok_or_else(|| {
                invalid!(
                    "{} is in {}; give coordinates in m, km, cm or ft",
                    array.name(),
                    quoted(&text)
                )
            })?;
        let is_height = array.source.text_attribute("positive").is_some_and(|way| way == "up");
        let sign = if is_height { -1.0 } else { 1.0 };
        scales[axis] = sign * if is_km { 1e3 } else { map_unit.metres() };
    }
    let declared = first.source.text_attribute("map_unit");
    let map_unit = declared.and_then(|text| vocabulary::length_unit(&text)).unwrap_or(map_unit);
    let complete = |(axis, (_, own)): (usize, (_, Coordinate))| match own {
        Centres(centres) if axis < 2 => nodes_between(&centres, shape),
        Centres(centres) => tops_and_bases(&centres, shape),
        own => own,
    };
    let all: Vec<Coordinate> = all.into_iter().enumerate().map(complete).collect();
    let corners = move |cell| {
        let value =
            |corner, axis: usize| Some(all.get(axis)?.at(cell, corner, shape) * scales[axis]);
        from_fn(|corner| from_fn(|axis| value(corner, axis).unwrap_or(0.0)))
    };
    Ok(Mesh { shape, corners: Box::new(corners), map_unit })
}

impl Coordinate {
    fn at(&self, cell: [usize; 3], corner: usize, shape: [usize; 3]) -> f64 {
        match self {
            Corners(values) => values[8 * place(cell, strides(shape)) + corner],
            Nodes(values, strides) => values[place(node(cell, corner), *strides)],
            Centres(values) => values[place(cell, strides(shape))],
        }
    }

    /// Whether it only numbers the cells along an axis, from 0 or from 1.
    fn counts(&self, axis: usize, shape: [usize; 3]) -> bool {
        let Centres(values) = self else { return false };
        let index = |at: usize| cell(at, shape)[axis] as f64;
        [0.0, 1.0].iter().any(|base| (0..values.len()).all(|at| values[at] == index(at) + base))
    }
}

fn strides([_, nj, nk]: [usize; 3]) -> [usize; 3] {
    [nj * nk, nk, 1]
}

fn place(indices: [usize; 3], strides: [usize; 3]) -> usize {
    (0..3).map(|axis| indices[axis] * strides[axis]).sum()
}

fn cell(place: usize, shape: [usize; 3]) -> [usize; 3] {
    from_fn(|axis| place / strides(shape)[axis] % shape[axis])
}

fn node(cell: [usize; 3], corner: usize) -> [usize; 3] {
    from_fn(|axis| cell[axis] + (corner >> axis & 1))
}

/// For each cell, the way from its centre to its near and its far face along an axis: half that to
/// the neighbour there; else as far as on the other side; else as far as is usual on the grid.
fn half_steps(centres: &[f64], shape: [usize; 3], axis: usize) -> impl Fn(usize) -> [f64; 2] {
    let stride = strides(shape)[axis];
    let ahead = move |at: usize| {
        let step =
            (cell(at, shape)[axis] + 1 < shape[axis]).then(|| centres[at + stride] - centres[at]);
        step.filter(|step| step.is_finite())
    };
    let steps = (0..centres.len()).filter_map(ahead);
    let usual = steps.clone().sum::<f64>() / steps.count().max(1) as f64;
    move |at| {
        let (behind, ahead) = (at.checked_sub(stride).and_then(ahead), ahead(at));
        [-behind.or(ahead).unwrap_or(usual) / 2.0, ahead.or(behind).unwrap_or(usual) / 2.0]
    }
}

/// Each node is the mean of where the cells around it would put it, so that they leave no gaps.
fn nodes_between(centres: &[f64], shape: [usize; 3]) -> Coordinate {
    let (halves, nodes) =
        ([0, 1, 2].map(|axis| half_steps(centres, shape, axis)), shape.map(|n| n + 1));
    let mut sums = vec![(0.0, 0.0); nodes.iter().product()];
    for (at, centre) in centres.iter().enumerate().filter(|(_, centre)| centre.is_finite()) {
        let halves = halves.each_ref().map(|halves| halves(at));
        for corner in 0..8 {
            let (sum, count) = &mut sums[place(node(cell(at, shape), corner), strides(nodes))];
            *sum += centre + (0..3).map(|axis| halves[axis][corner >> axis & 1]).sum::<f64>();
            *count += 1.0;
        }
    }
    Nodes(sums.into_iter().map(|(sum, count)| sum / count).collect(), strides(nodes))
}

/// Depths are not shared between columns, which would smear a fault.
fn tops_and_bases(centres: &[f64], shape: [usize; 3]) -> Coordinate {
    let halves = half_steps(centres, shape, 2);
    let corners = |at: usize| halves(at).map(|half| [centres[at] + half; 4]);
    Corners((0..centres.len()).flat_map(corners).flatten().collect())
}
