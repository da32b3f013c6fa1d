//! Fields on their way out: the array `[snapshot, plane, cell]`.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::Selection;
use crate::field::{Field, Property, Unit};

/// The planes are the properties and then, where asked for, their deviations and a chance.
pub(crate) struct Maps {
    pub(super) selection: Selection,
    properties: Vec<Property>,
    std: bool,
    chance: bool,
    /// The time of each snapshot of a series; none for a single field, which has no such axis.
    pub(super) times: Option<Vec<Option<f64>>>,
    /// With this time, the values are the change since then.
    baseline: Option<f64>,
    pub(super) values: Vec<f32>,
}

/// Takes a snapshot's index, its field and the further planes.
type SetSnapshot<'a> = dyn Fn(usize, Field, Option<Field>) + Sync + 'a;

impl Maps {
    /// Allocates nothing yet, so its [`len`](Self::len) can be checked first.
    pub(crate) fn new(
        selection: Selection,
        properties: Vec<Property>,
        std: bool,
        times: Option<Vec<Option<f64>>>,
    ) -> Self {
        Self {
            selection,
            properties,
            std,
            chance: false,
            times,
            baseline: None,
            values: Vec::new(),
        }
    }

    /// The same, with a last plane for a chance or without.
    pub(crate) fn with_chance(self, chance: bool) -> Self {
        Self { chance, ..self }
    }

    /// The same, marked as the change since a time, or not.
    pub(crate) fn with_baseline(self, baseline: Option<f64>) -> Self {
        Self { baseline, ..self }
    }

    /// Returns the time since which the values are the change, if they are one.
    pub(crate) fn baseline(&self) -> Option<f64> {
        self.baseline
    }

    /// Sets its only snapshot.
    pub(crate) fn set(&mut self, field: Field, std: Option<Field>) {
        if self.selection.is_whole() && field.values.len() == self.len() {
            self.values = field.values;
        } else {
            self.values = vec![0.0; self.len()];
            copy(&self.selection, &field, std.as_ref(), &mut self.values);
        }
    }

    /// Lets `work` set the snapshots, in any order and from any thread.
    pub(crate) fn fill<T>(&mut self, work: impl FnOnce(&SetSnapshot) -> T) -> T {
        if self.snapshots() == 1 {
            let maps = Mutex::new(self);
            return work(&|_, field, std| lock(&maps).set(field, std));
        }
        self.values = vec![0.0; self.len()];
        let (size, snapshots) = (self.plane_count() * self.selection.len(), self.snapshots());
        let mut rest = self.values.as_mut_slice();
        let places = (0..snapshots).filter_map(|_| rest.split_off_mut(..size));
        let places: Vec<_> = places.map(Mutex::new).collect();
        work(&|at, field, std| copy(&self.selection, &field, std.as_ref(), &mut lock(&places[at])))
    }

    /// The number of values, once every snapshot is set.
    pub(crate) fn len(&self) -> usize {
        self.shape().iter().fold(1, |product, &size| product.saturating_mul(size))
    }

    pub(crate) fn shape(&self) -> Vec<usize> {
        let series = self.times.as_ref().map(Vec::len);
        series
            .into_iter()
            .chain([self.plane_count()])
            .chain(self.cell_shape().iter().copied())
            .collect()
    }

    pub(crate) fn cell_shape(&self) -> &[usize] {
        self.selection.shape()
    }

    pub(crate) fn properties(&self) -> &[Property] {
        &self.properties
    }

    pub(crate) fn is_series(&self) -> bool {
        self.times.is_some()
    }

    pub(crate) fn has_std(&self) -> bool {
        self.std
    }

    /// The index of the plane that holds a chance.
    pub(crate) fn chance(&self) -> Option<usize> {
        self.chance.then(|| self.plane_count() - 1)
    }

    pub(super) fn snapshots(&self) -> usize {
        self.times.as_ref().map_or(1, Vec::len)
    }

    fn plane_count(&self) -> usize {
        self.properties.len() * (1 + usize::from(self.std)) + usize::from(self.chance)
    }

    /// The name and unit of each plane; a deviation is `<property>_std`, unless a property is.
    pub(crate) fn planes(&self) -> Vec<Property> {
        let mut planes = self.properties.clone();
        for of in self.properties.iter().filter(|_| self.std) {
            let is_taken = |name: &str| planes.iter().any(|plane| plane.name == name);
            planes.push(Property::new(unused(format!("{}_std", of.name), is_taken), of.unit));
        }
        if self.chance {
            let is_taken = |name: &str| planes.iter().any(|plane| plane.name == name);
            planes.push(Property::new(unused("chance".into(), is_taken), Some(Unit::Fraction)));
        }
        planes
    }

    pub(crate) fn plane(&self, snapshot: usize, plane: usize) -> &[f32] {
        let cells = self.selection.len();
        &self.values[(snapshot * self.plane_count() + plane) * cells..][..cells]
    }
}

/// The name, with as many underscores after it as make it a new one.
pub(super) fn unused(mut name: String, is_taken: impl Fn(&str) -> bool) -> String {
    while is_taken(&name) {
        name.push('_');
    }
    name
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Copies the selected cells of each plane.
fn copy(selection: &Selection, field: &Field, std: Option<&Field>, to: &mut [f32]) {
    let planes = field.properties().chain(std.into_iter().flat_map(Field::properties));
    for (plane, whole) in planes.enumerate() {
        selection.copy(whole, &mut to[plane * selection.len()..][..selection.len()]);
    }
}

/// The values as little-endian f32, with no copy.
impl AsRef<[u8]> for Maps {
    fn as_ref(&self) -> &[u8] {
        bytemuck::cast_slice(&self.values)
    }
}
