//! The pore volumes, regions and coordinates beside the properties, and the layers' average by them.

use super::array::{Array, ArrayIndex};
use super::axes::Axes;
use super::coordinates;
use super::maps::{self, CellMap};
use crate::Result;
use crate::field::Unit;
use crate::formats::context::ReadContext;
use crate::formats::layers::Projection;
use crate::formats::loaded::LoadedRun;
use crate::formats::message::quoted;
use crate::formats::options::Layers;
use crate::formats::statics::{BARREL, Statics};
use crate::formats::vocabulary::{among, key};

const REGION: &str = "region regions fipnum";

pub(super) struct RockArrays<'a> {
    property: &'a Array,
    axes: &'a Axes,
    catalogue: &'a ArrayIndex,
    volumes: Option<CellMap>,
    regions: Option<CellMap>,
}

impl<'a> RockArrays<'a> {
    pub(super) fn find(
        property: &'a Array,
        axes: &'a Axes,
        catalogue: &'a ArrayIndex,
        context: &ReadContext,
    ) -> Result<Self> {
        let find = |spellings| CellMap::find(spellings, property, axes, catalogue, context);
        let (volumes, regions) = (find(maps::PORE_VOLUME)?, find(REGION)?);
        Ok(Self { property, axes, catalogue, volumes, regions })
    }

    /// Gives its statics to the `nth` run of the arrays, and picks a layer or averages them.
    pub(super) fn complete(
        &self,
        mut run: LoadedRun,
        nth: usize,
        previous: Option<&Statics>,
        context: &ReadContext,
    ) -> Result<LoadedRun> {
        let (shape, active) = (run.grid.shape(), run.grid.active());
        let own = |map: &CellMap| {
            let all = map.of_run(nth);
            Vec::from_iter(active.iter().map(|&index| all[index as usize]))
        };
        let volumes = self.volumes.as_ref().map(|map| {
            let unit = self.volume_unit(&run, context);
            Vec::from_iter(own(map).into_iter().map(|volume| (volume * unit) as f32))
        });
        let regions = self.regions.as_ref().and_then(|map| whole_numbers(&own(map), context));

        let layers = match (shape.len(), context.options.layers) {
            (2, Layers::All) => Layers::One(0),
            (_, layers) => layers,
        };
        if layers == Layers::Average && volumes.is_none() && run.grid.layers() > 1 {
            context.warn("there is no array \"porv\" of pore volumes, so the layers are averaged with equal weights");
        }
        let cell = |(place, &index): (usize, &u32)| {
            Some((index as usize, volumes.as_ref().map_or(1.0, |volumes| volumes[place].into())))
        };
        let cells = active.iter().enumerate().map(cell);
        let projection = Projection::new([shape[0], shape[1], run.grid.layers()], cells, layers)?;
        run.statics =
            Statics::new(&projection, volumes.as_deref(), regions.as_deref(), previous, context);
        if nth == 0 {
            let (beside, mask) = ((self.property, self.axes), run.mask());
            coordinates::locate(&mut run.statics, beside, &mask, self.catalogue, context)?;
        }
        if projection.grid != run.grid {
            let planes = run.values.chunks_exact(run.grid.active_cells());
            let mut values = Vec::with_capacity(planes.len() * projection.grid.active_cells());
            planes.for_each(|plane| projection.append(plane, &mut values));
            (run.grid, run.values) = (projection.grid, values);
        }
        Ok(run)
    }

    /// In m3.
    fn volume_unit(&self, run: &LoadedRun, context: &ReadContext) -> f64 {
        let units = [
            ("m3 rm3 sm3 cubicmetre cubicmetres cubicmeter cubicmeters", 1.0),
            ("rb bbl rbbl resbbl stb barrel barrels", BARREL),
            ("ft3 rft3 cf rcf cuft cubicfeet", 0.3048f64.powi(3)),
            ("cm3 cc rcc", 1e-6),
        ];
        let arrays = self.catalogue.near(self.property, maps::PORE_VOLUME);
        let stated = arrays.first().and_then(|array| array.unit());
        let known = |text: &String| units.into_iter().find(|(names, _)| among(&key(text), names));
        let mend =
            "it is taken to be in m3. If that is wrong, set its attribute units to m3, rb or ft3";
        match (stated.as_ref().and_then(known), stated) {
            (Some((_, unit)), _) => return unit,
            (None, Some(text)) => context.warn(format!(
                "porv is in {}, which is not a known unit of volume; {mend}",
                quoted(&text)
            )),
            (None, None) if run.properties.iter().any(|own| own.unit == Some(Unit::Psi)) => {
                context.warn(format!("pressure is in psi, and porv states no unit; {mend}"));
            }
            (None, None) => {}
        }
        1.0
    }
}

/// A cell with no value is in region 0.
fn whole_numbers(regions: &[f64], context: &ReadContext) -> Option<Vec<i32>> {
    let whole = |&region: &f64| {
        (region.is_nan() || region == f64::from(region as i32)).then_some(region as i32)
    };
    let numbers: Option<Vec<i32>> = regions.iter().map(whole).collect();
    if numbers.is_none() {
        context.warn(
            "the array of regions is passed over, because not all of its values are whole numbers",
        );
    }
    numbers
}
