//! Fields on their way out: the array `[snapshot, plane, cell]`.

use super::Selection;
use crate::field::{Field, Property};

/// The planes are the properties and then, where asked for, their deviations.
pub(crate) struct Maps {
    pub(super) selection: Selection,
    properties: Vec<Property>,
    std: bool,
    /// The time of each snapshot of a series; none for a single field, which has no such axis.
    pub(super) times: Option<Vec<Option<f64>>>,
    pub(super) values: Vec<f32>,
}

impl Maps {
    /// Allocates nothing yet, so its [`len`](Self::len) can be checked first.
    pub(crate) fn new(
        selection: Selection,
        properties: Vec<Property>,
        std: bool,
        times: Option<Vec<Option<f64>>>,
    ) -> Self {
        Self { selection, properties, std, times, values: Vec::new() }
    }

    pub(crate) fn set(&mut self, snapshot: usize, field: Field, std: Option<Field>) {
        if self.selection.is_whole() && field.values.len() == self.len() {
            self.values = field.values;
            return;
        }
        if self.values.is_empty() {
            self.values = vec![0.0; self.len()];
        }
        let (cells, first) = (self.selection.len(), snapshot * self.plane_count());
        for (plane, whole) in
            field.properties().chain(std.iter().flat_map(Field::properties)).enumerate()
        {
            self.selection.copy(whole, &mut self.values[(first + plane) * cells..][..cells]);
        }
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

    pub(super) fn snapshots(&self) -> usize {
        self.times.as_ref().map_or(1, Vec::len)
    }

    fn plane_count(&self) -> usize {
        self.properties.len() * (1 + usize::from(self.std))
    }

    /// The name and unit of each plane; a deviation is `<property>_std`.
    pub(crate) fn planes(&self) -> Vec<Property> {
        let deviations =
            self.properties.iter().map(|of| Property::new(format!("{}_std", of.name), of.unit));
        self.properties.iter().cloned().chain(deviations).take(self.plane_count()).collect()
    }

    pub(crate) fn plane(&self, snapshot: usize, plane: usize) -> &[f32] {
        let cells = self.selection.len();
        &self.values[(snapshot * self.plane_count() + plane) * cells..][..cells]
    }
}

/// The values as little-endian f32, with no copy.
impl AsRef<[u8]> for Maps {
    fn as_ref(&self) -> &[u8] {
        bytemuck::cast_slice(&self.values)
    }
}
