//! From the deviation that an [`Outlook`] has left to the error that the solver will make.

use super::outlook::Outlook;
use super::{Prior, folds};
use crate::field::Site;

/// Pairs of a deviation and an error, for each property: with no gauge, and with those of the
/// cross-validation. Between them the error is a power of the deviation; beyond, proportional.
pub(crate) struct Yardstick(Vec<[Mark; 2]>);

#[derive(Clone, Copy)]
struct Mark {
    deviation: f64,
    /// In physical units.
    error: f64,
}

impl Yardstick {
    pub(crate) fn new(prior: &Prior, site: &Site, time_known: bool) -> Self {
        let (history, gauges) = (&prior.history, folds::gauges(prior, site));
        let mut outlook = Outlook::new(prior, site.grid(), &gauges, &[], time_known);
        let before = outlook.deviations();
        (0..gauges.len()).for_each(|gauge| outlook.read(gauge));
        let marks = |(property, after): (usize, f64)| {
            let range = prior.scales[property].maximum - prior.scales[property].minimum;
            // The maps are nearly orthonormal, so a trace is a mean variance over the cells.
            let rows = prior.basis.span(property).filter(|_| !time_known);
            let variances = rows.map(|row| {
                history.temporal.view()[(row, row)] + history.overall.view()[(row, row)]
            });
            let unread = variances.sum::<f64>().sqrt().max(before[property]);
            // One run's own future says nothing of the other runs that an outlook allows for.
            let measured = prior.calibration[property].error.filter(|_| prior.runs > 1);
            [
                Mark { deviation: before[property], error: range * unread },
                Mark { deviation: after, error: range * measured.unwrap_or(after).min(unread) },
            ]
        };
        Self(outlook.deviations().into_iter().enumerate().map(marks).collect())
    }

    /// Each property's expected RMSE over the active cells, in physical units.
    pub(crate) fn errors(&self, outlook: &Outlook) -> Vec<f64> {
        let error = |(&[none, all], deviation): (&[Mark; 2], f64)| {
            if deviation <= all.deviation {
                return all.error * deviation / all.deviation;
            }
            let share =
                ((deviation / all.deviation).ln() / (none.deviation / all.deviation).ln()).min(1.0);
            none.error.powf(share) * all.error.powf(1.0 - share)
        };
        self.0.iter().zip(outlook.deviations()).map(error).collect()
    }
}
