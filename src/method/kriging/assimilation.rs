//! From a field's records to the answer to a question.

use indexmap::IndexMap;

use super::history::History;
use super::localisation::Points;
use super::mixture::{Fit, Hypothesis, Mixture, Timing};
use super::posterior::Posterior;
use super::suspects::{self, Snooping};
use super::{Prior, Regime, Wanted, wells};
use crate::field::{Quantity, Site};
use crate::method::{
    Assimilation, Estimate, Question, Record, Source, SuspectRecord, WellEstimate,
};
use crate::{Progress, Result};

/// A value this many of the runs' deviations from their mean is outside what they span.
const OUTSIDE: f64 = 5.0;

/// Some records under the prior.
struct Inference<'a> {
    prior: &'a Prior,
    site: &'a Site,
    regime: &'a Regime,
    mixture: Mixture,
    /// Its observations are the mixture's now.
    history: History,
}

impl Prior {
    /// The records and the question are valid.
    pub(crate) fn assimilate(
        &self,
        site: &Site,
        records: &[Record],
        question: &Question,
        wanted: Wanted,
        progress: &Progress,
    ) -> Result<Assimilation> {
        let answer = Inference::new(self, site, records, question.time)?
            .answer(question, wanted, progress)?;
        if !question.reject_suspects || answer.suspects.is_empty() {
            return Ok(answer);
        }
        let is_sound = |record: &&Record| {
            let doubts = |one: &SuspectRecord| {
                one.record.source == record.source
                    && (one.span[0]..=one.span[1]).contains(&record.time)
            };
            !answer.suspects.iter().any(doubts)
        };
        let sound: Vec<Record> = records.iter().filter(is_sound).cloned().collect();
        let again = Inference::new(self, site, &sound, question.time)?
            .answer(question, wanted, progress)?;
        Ok(Assimilation { suspects: answer.suspects, ..again })
    }
}

impl<'a> Inference<'a> {
    fn new(prior: &'a Prior, site: &'a Site, records: &[Record], time: f64) -> Result<Self> {
        let mut history = History::new(prior, &prior.ensemble, site, records, time)?;
        let rates = history.rates(prior, site.wells().len());
        let observations = std::mem::take(&mut history.observations);
        let of_wells = observations.of_series();
        let regime = if of_wells { &prior.records } else { &prior.snapshots };
        // Gauges that are all read at the time of the answer give what a snapshot of them gives.
        let is_snapshot =
            !of_wells && !records.is_empty() && records.iter().all(|record| record.time == time);
        let timing = if is_snapshot { Timing::Given } else { Timing::At(time) };
        let mut mixture =
            Mixture::new(&prior.ensemble, &regime.localisations, observations, timing);
        if of_wells {
            mixture.allow_mismatch(&rates);
        }
        Ok(Self { prior, site, regime, mixture, history })
    }

    fn answer(
        &self,
        question: &Question,
        wanted: Wanted,
        progress: &Progress,
    ) -> Result<Assimilation> {
        let Self { prior, site, regime, mixture, history } = self;
        let fits = mixture.fit(&history.values, Some(question.time), progress)?;
        let posterior = Posterior::new(mixture, &fits, progress);
        let fields = || {
            (question.field || wanted.volumes)
                .then(|| regime.fields(prior, site, &posterior, wanted))
        };
        let (fields, suspects) = rayon::join(fields, || self.suspects(&fits));
        let (field, std, volumes) = match fields.transpose()? {
            Some(all) if question.field => (Some(all.field), all.std, all.volumes),
            all => (None, None, all.and_then(|all| all.volumes)),
        };
        let latest = history.windows.iter().map(|window| window.span[1]).reduce(f64::max);
        let mut warnings = prior.passed_over(site, &history.unused);
        warnings.extend(super::warnings::outside(site, &self.outside(&fits, &posterior)));
        Ok(Assimilation {
            field,
            std,
            volumes,
            wells: if question.wells { self.wells(&posterior)? } else { Vec::new() },
            gauges: question
                .gauges
                .iter()
                .map(|gauge| regime.read(prior, site, &posterior, gauge, wanted.clip))
                .collect::<Result<_>>()?,
            readings: history.readings,
            forecast: latest.is_none_or(|latest| latest < question.time),
            suspects,
            warnings,
        })
    }

    fn wells(&self, posterior: &Posterior) -> Result<Vec<WellEstimate>> {
        let (prior, rows) = (self.prior, &self.prior.wells.rows);
        let points: Points = (0..rows.len()).map(|row| prior.point(self.site, row)).collect();
        let found = posterior.estimate(&[prior.well_targets(&points)], true)?;
        let estimate = |(row, &(well, quantity)): (usize, &(usize, Quantity))| {
            let kind = points.kinds[row] as usize;
            let most = if quantity == Quantity::WaterCut { 1.0 } else { f64::INFINITY };
            let value = prior.kinds[kind].restore(found.means[row].into()).clamp(0.0, most);
            let std = self.regime.factor(prior, posterior, kind, kind)
                * f64::from(found.variances[row]).sqrt();
            WellEstimate { well, quantity, estimate: Estimate { value, std } }
        };
        Ok(rows.iter().enumerate().map(estimate).collect())
    }

    /// One for each source with a fault. A well that was shut in has no faulty meter.
    fn suspects(&self, fits: &[Fit]) -> Vec<SuspectRecord> {
        let (observations, mut found) = (&self.mixture.observations, IndexMap::new());
        let limit = |kind: usize| self.regime.calibrations[kind].limit;
        for fault in suspects::find(observations, fits, limit) {
            let (last, windows) =
                (fault.observations.end - 1, &self.history.windows[fault.observations.clone()]);
            if observations.all[last].shut {
                continue;
            }
            let window = &self.history.windows[last];
            let of_cells = matches!(window.source, Source::Well(..))
                && !observations.all[last].operator.of_series;
            let unit =
                wells::pressure(self.site).filter(|_| of_cells).map_or(1.0, |(_, in_bar)| in_bar);
            let restore = |value: f64| unit * self.prior.kinds[fault.kind].restore(value);
            let (value, span) = (self.history.values[last], [windows[0].span[0], window.span[1]]);
            let suspect = found.entry(&window.source).or_insert_with(|| SuspectRecord {
                record: Record::new(window.time, window.source.clone(), restore(value)),
                span,
                expected: restore(value - fault.size * observations.all[last].tolerance),
                z: fault.z,
            });
            suspect.span = [suspect.span[0].min(span[0]), suspect.span[1].max(span[1])];
        }
        found.into_values().collect()
    }

    /// The wells whose records the runs do not span, worst first: those far from every run's and,
    /// where the field as a whole is unlike the runs, those that make it so.
    fn outside(&self, fits: &[Fit], posterior: &Posterior) -> Vec<usize> {
        let Fit { innovation, likelihood, .. } = &fits[0];
        let far =
            |at: usize| (at, innovation[at].powi(2) / likelihood.variances[at] / OUTSIDE.powi(2));
        let mut excesses: Vec<(usize, f64)> = (0..innovation.len()).map(far).collect();
        if matches!(posterior.hypothesis(), Hypothesis::Mismatch(_)) {
            let faults =
                Snooping::new(&self.mixture.observations, &fits[0]).scored(false).into_iter();
            excesses.extend(faults.map(|one| {
                (one.observations.start, one.score / self.regime.calibrations[one.kind].limit)
            }));
        }
        excesses.retain(|&(at, excess)| excess > 1.0 && !self.mixture.observations.all[at].shut);
        excesses.sort_by(|a, b| b.1.total_cmp(&a.1));
        let well = |(at, _): (usize, f64)| match self.history.windows[at].source {
            Source::Well(well, _) => Some(well),
            Source::Gauge(_) => None,
        };
        excesses
            .into_iter()
            .filter_map(well)
            .collect::<indexmap::IndexSet<_>>()
            .into_iter()
            .collect()
    }
}
