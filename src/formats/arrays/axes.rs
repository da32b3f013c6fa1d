//! Which axis of an array is which.

use super::array::{Array, Catalogue};
use super::labels;
use crate::Result;
use crate::formats::intake::Intake;
use crate::formats::options::Axis::{self, I, J, K, Run, Time};
use crate::formats::vocabulary;

/// An array's axes, in the order that its writer shows.
pub(super) struct Axes {
    pub order: Vec<Axis>,
    /// Whether custom decided, and neither the user nor the file.
    pub assumed: bool,
    /// By [`Axis`]; 1 for one that the array lacks.
    sizes: [usize; 5],
}

impl Axes {
    pub(super) fn of(
        array: &Array,
        is_one_run: bool,
        catalogue: &Catalogue,
        intake: &Intake,
    ) -> Result<Self> {
        let shape = array.shown_shape();
        let about = format!("{} has the shape {shape:?}", array.path);

        let (order, assumed) = match &intake.options.axes {
            Some(axes) => {
                ensure!(axes.len() == shape.len(), "{about}, but the option axes names {} axes", axes.len());
                (axes.clone(), false)
            }
            None => infer(array, is_one_run, catalogue).ok_or_else(|| {
                invalid!(r#"{about}; say what each axis is with the option axes, such as ["run", "i", "j", "k", "time"]"#)
            })?,
        };
        let sizes = Axis::ALL
            .map(|axis| order.iter().position(|&own| own == axis).map_or(1, |at| shape[at]));
        let axes = Self { order, assumed, sizes };
        let unnamed = || {
            labels::run_names(array, catalogue).iter().all(|names| names.size() != axes.size(Run))
        };
        let runs = axes.size(Run);
        let other = match () {
            () if runs > axes.size(J) && !axes.has(K) => {
                Some(r#"one run on a 3-D grid is ["i", "j", "k", "time"]"#)
            }
            () if runs > axes.size(Time) => Some("Fortran, Julia and R store them in reverse"),
            () => None,
        };
        if let Some(other) = other.filter(|_| assumed && unnamed()) {
            intake.warn(format!(
                "{about}, read as {}; if that is wrong, set the option axes: {other}",
                axes.names()
            ));
        }
        Ok(axes)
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
        format!("{:?}", self.order.iter().map(|axis| axis.name()).collect::<Vec<_>>())
    }
}

/// Takes what the file says of the axes, and gives the rest the customary order.
fn infer(array: &Array, is_one_run: bool, catalogue: &Catalogue) -> Option<(Vec<Axis>, bool)> {
    let shape = array.shown_shape();
    let mut known: Vec<Option<Axis>> =
        array.flip(array.source.dimensions()).iter().map(|name| vocabulary::axis(name)).collect();
    if known.len() != shape.len() {
        known = vec![None; shape.len()];
    }
    let assumed = known.iter().filter(|axis| axis.is_none()).count() > 1;
    // A list of times or of names points at the one axis of its length.
    let mut point = |axis: Axis, lists: Vec<&Array>| {
        let fits = |&at: &usize| {
            known[at].is_none() && lists.first().is_some_and(|list| list.size() == shape[at])
        };
        let fitting: Vec<usize> = (0..shape.len()).filter(fits).collect();
        if let (false, &[at]) = (known.contains(&Some(axis)), &fitting[..]) {
            known[at] = Some(axis);
        }
        !fitting.is_empty()
    };
    point(Time, labels::time_lists(array, catalogue));
    let named = shape.len() > 3 && !is_one_run && point(Run, labels::run_names(array, catalogue));

    let layered = known.contains(&Some(K)) || (is_one_run && !named && !known.contains(&Some(Run)));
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
