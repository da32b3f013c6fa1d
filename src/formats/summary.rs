//! A run's series, before they are put on a site's wells.

use indexmap::IndexMap;
use jiff::civil::DateTime;

use super::context::ReadContext;
use crate::Result;
use crate::field::Vector;

/// One run's series as its own files give it, in the quantities' units.
#[derive(Clone, Default)]
pub(super) struct RunSummary {
    /// The case's folder and name, or what a table calls the run.
    pub source: String,
    /// The moment of time 0.
    pub origin: Option<DateTime>,
    /// Whether the origin is only the first of its dates, and need not be the simulation's start.
    pub dates_only: bool,
    /// Days, ascending.
    pub times: Vec<f64>,
    /// The times after the start at which a report step ends.
    pub reports: Vec<f64>,
    /// Under the file's names for the wells.
    pub vectors: Vec<Vector>,
    /// Whether another summary goes on from it, so that it needs no run of its own.
    pub is_base: bool,
}

impl RunSummary {
    pub(super) fn shift(&mut self, days: f64) {
        self.times.iter_mut().chain(&mut self.reports).for_each(|time| *time += days);
    }

    /// Keeps the rows with these indices, in this order.
    pub(super) fn keep_rows(&mut self, rows: &[usize]) {
        self.times = rows.iter().map(|&row| self.times[row]).collect();
        for vector in &mut self.vectors {
            vector.values = rows.iter().map(|&row| vector.values[row]).collect();
        }
        self.reports.retain(|report| self.times.binary_search_by(|t| t.total_cmp(report)).is_ok());
    }

    /// Adds the times and vectors of `other`, whose values stand where this has none.
    pub(super) fn add(&mut self, mut other: Self, context: &ReadContext) -> Result<()> {
        if let Some((own, theirs)) = self.origin.zip(other.origin) {
            other.shift(super::time::days_between(own, theirs));
        }
        let union = |a: &[f64], b: &[f64]| {
            let mut all = [a, b].concat();
            all.sort_by(f64::total_cmp);
            all.dedup();
            all
        };
        let times = union(&self.times, &other.times);
        let count = self.vectors.len() + other.vectors.len();
        context.budget.allow(&self.source, &[count, times.len(), size_of::<f32>()])?;
        let mut vectors = IndexMap::new();
        for part in [&other, &*self] {
            let row = |&time: &f64| times.partition_point(|&earlier| earlier < time);
            let rows: Vec<usize> = part.times.iter().map(row).collect();
            for Vector { well, quantity, values } in &part.vectors {
                let all = vectors.entry((well.clone(), *quantity));
                let all = all.or_insert_with(|| vec![f32::NAN; times.len()]);
                let known = rows.iter().zip(values).filter(|(_, value)| !value.is_nan());
                known.for_each(|(&row, &value)| all[row] = value);
            }
        }
        let added = vectors.len() * times.len() - self.vectors.len() * self.times.len();
        context.budget.spend(&self.source, &[added, size_of::<f32>()])?;
        let vector = |((well, quantity), values)| Vector { well, quantity, values };
        self.vectors = vectors.into_iter().map(vector).collect();
        (self.times, self.reports) = (times, union(&self.reports, &other.reports));
        Ok(())
    }
}
