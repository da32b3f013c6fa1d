//! Which axis of an array is which.

use super::array::{Array, ArrayIndex, Content};
use super::lists;
use crate::Result;
use crate::formats::context::ReadContext;
use crate::formats::options;
use crate::formats::options::Axis::{self, I, J, K, Run, Time};

/// An array's axes, in the order that its writer shows.
pub(super) struct Axes {
    pub order: Vec<Axis>,
    /// Whether custom decided, and neither the user nor the file.
    pub assumed: bool,
    /// What to say unless inactive cells, which stay in place, show that the time axis is right.
    pub doubt: Option<String>,
    /// By [`Axis`]; 1 for one that the array lacks.
    sizes: [usize; 5],
    /// What the file calls each of `order`.
    dimensions: Vec<String>,
}

impl Axes {
    pub(super) fn of(
        array: &Array,
        is_one_run: bool,
        catalogue: &ArrayIndex,
        context: &ReadContext,
    ) -> Result<Self> {
        let shape = array.shown_shape();
        let about = format!("{} has the shape {shape:?}", array.path);

        let (order, assumed) = match &context.options.axes {
            Some(axes) => {
                ensure!(axes.len() == shape.len(), "{about}, but the option axes names {} axes", axes.len());
                // The steps of a stack lie where they were put, whatever place the user gave them.
                let mut order = array.flip(axes.clone());
                order.sort_by_key(|&axis| !(array.is_stack && axis == Time));
                (array.flip(order), false)
            }
            None => infer(array, is_one_run, catalogue).ok_or_else(|| {
                invalid!(r#"{about}; say what each axis is with the option axes, such as ["run", "i", "j", "k", "time"]"#)
            })?,
        };
        let sizes = Axis::ALL
            .map(|axis| order.iter().position(|&own| own == axis).map_or(1, |at| shape[at]));
        let mut axes = Self { order, assumed, doubt: None, sizes, dimensions: array.dimensions() };
        let unnamed = || {
            lists::run_names(array, catalogue).iter().all(|names| names.size() != axes.size(Run))
        };
        let runs = axes.size(Run);
        let other = match () {
            () if runs > axes.size(J) && !axes.has(K) => {
                Some(r#"one run on a 3-D grid is ["i", "j", "k", "time"]"#)
            }
            () if runs > axes.size(Time) => {
                Some("Fortran, Julia and R store the axes in reverse order")
            }
            () => None,
        };
        if let Some(other) = other.filter(|_| assumed && unnamed()) {
            context.warn(format!(
                "{about}, and is read as {}; if that is wrong, set the option axes ({other})",
                axes.names()
            ));
        } else if assumed && axes.may_open_with_time(array, catalogue) {
            let mut other = axes.order.clone();
            other.sort_by_key(|&axis| (axis != Run, axis != Time));
            axes.doubt = Some(format!(
                "arrays of shape {shape:?} are read as {}, but they could also be {}; set the option axes, or add an array \"time\", to settle it",
                axes.names(),
                names(&other)
            ));
        }
        Ok(axes)
    }

    /// Whether time before the grid's axes is as likely as time after them. With runs, the latter
    /// is the custom, unless the last two lengths are far more alike, as a grid's are, than the first.
    fn may_open_with_time(&self, array: &Array, catalogue: &ArrayIndex) -> bool {
        let [i, j, steps] = [I, J, Time].map(|axis| self.size(axis));
        let apart = |a: usize, b: usize| a.max(b) as f64 / a.min(b) as f64;
        let is_named = self.dimensions.iter().any(|name| options::axis(name) == Some(Time));
        self.order.last() == Some(&Time)
            && !is_named
            && lists::times(array, catalogue).first().is_none_or(|list| list.size() == i)
            && (!self.has(Run)
                || if self.has(K) { i > steps } else { apart(j, steps).powi(2) < apart(i, j) })
    }

    /// The axes of an array beside the properties, but for those of length 1: as its dimensions
    /// say, or else the first of `orders` that fits its shape.
    pub(super) fn of_neighbour(&self, array: &Array, orders: &[Vec<Axis>]) -> Option<Vec<Axis>> {
        let long = array.shown_shape().into_iter().zip(array.dimensions());
        let (shape, mut names): (Vec<_>, Vec<_>) = long.filter(|&(size, _)| size > 1).unzip();
        // A coordinate is its own dimension.
        if names == [""] {
            names[0] = array.name().into();
        }
        let axis = |name: &String| {
            let shared = self.dimensions.iter().position(|own| own == name && !name.is_empty());
            shared.map(|at| self.order[at]).or_else(|| options::axis(name))
        };
        let named: Option<Vec<Axis>> = names.iter().map(axis).collect();
        named.iter().chain(orders).find_map(|order| {
            let long: Vec<Axis> = order.iter().copied().filter(|&one| self.size(one) > 1).collect();
            let is_distinct = (1..long.len()).all(|at| !long[..at].contains(&long[at]));
            let fits = long.iter().map(|&axis| self.size(axis)).eq(shape.iter().copied());
            (fits && is_distinct).then_some(long)
        })
    }

    pub(super) fn size(&self, axis: Axis) -> usize {
        self.sizes[axis as usize]
    }

    pub(super) fn has(&self, axis: Axis) -> bool {
        self.order.contains(&axis)
    }

    pub(super) fn fits(&self, other: &Self) -> bool {
        self.sizes == other.sizes
    }

    /// `[I, J]` or `[I, J, layers]`.
    pub(super) fn grid_shape(&self) -> Vec<usize> {
        [I, J, K].into_iter().filter(|&axis| self.has(axis)).map(|axis| self.size(axis)).collect()
    }

    /// The distance between neighbouring cells along an axis of the grid, in C order.
    pub(super) fn cell_stride(&self, axis: Axis) -> Option<usize> {
        match axis {
            I => Some(self.size(J) * self.size(K)),
            J => Some(self.size(K)),
            K => Some(1),
            Run | Time => None,
        }
    }

    pub(super) fn names(&self) -> String {
        names(&self.order)
    }
}

fn names(order: &[Axis]) -> String {
    format!("{:?}", order.iter().map(|axis| axis.name()).collect::<Vec<_>>())
}

/// Takes what the file says of the axes, and gives the rest the customary order.
fn infer(array: &Array, is_one_run: bool, catalogue: &ArrayIndex) -> Option<(Vec<Axis>, bool)> {
    let shape = array.shown_shape();
    let (lists, dimensions) = (lists::times(array, catalogue), array.dimensions());
    let axis = |name: &String| {
        let is_time = || lists.iter().any(|list| list.name() == name);
        options::axis(name).or_else(|| is_time().then_some(Time))
    };
    let mut known: Vec<Option<Axis>> = dimensions.iter().map(axis).collect();
    let assumed = known.iter().filter(|axis| axis.is_none()).count() > 1;
    // A list of times or of names points at the one axis of its length.
    let mut point = |axis: Axis, mut lists: Vec<&Array>| {
        lists.sort_by_key(|list| list.content == Content::Other);
        let fits = |&at: &usize| {
            known[at].is_none() && lists.first().is_some_and(|list| list.size() == shape[at])
        };
        let fitting: Vec<usize> = (0..shape.len()).filter(fits).collect();
        if let (false, &[at]) = (known.contains(&Some(axis)), &fitting[..]) {
            known[at] = Some(axis);
        }
        !fitting.is_empty()
    };
    point(Time, lists);
    let named = shape.len() > 3 && !is_one_run && point(Run, lists::run_names(array, catalogue));

    let is_one_run = (is_one_run || array.is_stack) && !named && !known.contains(&Some(Run));
    let layered = known.contains(&Some(K)) || is_one_run;
    let custom: &[Axis] = match shape.len() {
        3 => &[I, J, Time],
        4 if layered => &[I, J, K, Time],
        4 => &[Run, I, J, Time],
        5 => &Axis::ALL,
        _ => return None,
    };
    let mut rest = custom.iter().copied().filter(|&axis| !known.contains(&Some(axis)));
    let order: Vec<Axis> =
        known.iter().map(|axis| axis.or_else(|| rest.next())).collect::<Option<_>>()?;
    custom.iter().all(|axis| order.contains(axis)).then_some((order, assumed))
}
