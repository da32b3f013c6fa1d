//! From a posterior to values in physical units: whole fields, and the means over some cells.

use super::blocks::Blocks;
use super::gaussian::Targets;
use super::localisation::Points;
use super::matrix::evenly;
use super::mixture::Hypothesis;
use super::posterior::Posterior;
use super::sample::Cells;
use super::{Prior, Regime, Wanted};
use crate::Result;
use crate::field::{Field, Gauge, Site};
use crate::method::scaling::Scale;
use crate::method::scatter::Scatter;
use crate::method::{Estimate, Volumes};

/// Cells are estimated so many at a time, which keeps their `C_xy` in a core's cache.
const TILE: usize = 512;
/// Saturations that sum to 1 within this in training are all the phases; files round them so much.
const CLOSURE: f64 = 0.01;

/// The active cells of each property in turn, a tile at a time.
#[derive(Debug, Clone)]
pub(super) struct Tiling {
    tiles: Vec<Points>,
    scatter: Scatter,
    limits: Limits,
}

/// What the rock allows of the saturations.
#[derive(Debug, Clone)]
struct Limits {
    /// Each saturation, with the share of the pore volume that its trained range is.
    saturations: Vec<(usize, f32)>,
    /// Where they are all the phases: the share that is left with each at its least.
    mobile: Option<f32>,
}

/// The field, and what else was wanted.
pub(super) struct Fields {
    pub(super) field: Field,
    pub(super) std: Option<Field>,
    pub(super) volumes: Option<Volumes>,
}

impl Tiling {
    fn new(prior: &Prior, site: &Site) -> Self {
        let (grid, cells) = (site.grid(), site.grid().active_cells());
        let tiles = |property| {
            (0..cells)
                .step_by(TILE)
                .map(move |first| prior.points(property, first..cells.min(first + TILE)))
        };
        Self {
            tiles: (0..prior.properties()).flat_map(tiles).collect(),
            scatter: Scatter::new(grid),
            limits: Limits::new(prior, site),
        }
    }

    fn targets<'a>(&'a self, prior: &'a Prior) -> Vec<Targets<'a>> {
        let each = self.tiles.len() / prior.properties();
        let targets = |(index, points): (usize, &'a Points)| {
            let (group, tile) = (index / each, index % each);
            let loadings = Some(prior.basis.maps(group).subrows(tile * TILE, points.kinds.len()));
            let rows = prior.basis.span(group);
            Targets { group, rows, loadings, points, sums: None, tile: Some(tile) }
        };
        self.tiles.iter().enumerate().map(targets).collect()
    }
}

impl Prior {
    fn tiling(&self, site: &Site) -> &Tiling {
        self.tiling.get_or_init(|| Tiling::new(self, site))
    }
}

impl Limits {
    fn new(prior: &Prior, site: &Site) -> Self {
        let full =
            |property: usize| Some((property, site.properties()[property].full_saturation()?));
        let phases: Vec<(usize, f64)> = (0..prior.properties()).filter_map(full).collect();
        let sum = |of: &dyn Fn(usize) -> f64| -> f64 {
            phases.iter().map(|&(phase, full)| prior.kinds[phase].restore(of(phase)) / full).sum()
        };
        // The first map is the mean of all snapshots.
        let fills = |cell: usize| {
            (sum(&|phase| prior.basis.maps(phase)[(cell, 0)].into()) - 1.0).abs() < CLOSURE
        };
        let closed = phases.len() > 1 && evenly(site.grid().active_cells(), TILE).all(fills);
        let span =
            |&(phase, full): &(usize, f64)| (phase, (prior.kinds[phase].span() / full) as f32);
        Self {
            saturations: phases.iter().map(span).collect(),
            mobile: closed.then(|| (1.0 - sum(&|_| 0.0)) as f32),
        }
    }

    /// Holds each saturation within its trained range. What all phases then lack of filling a cell,
    /// or have too much, is shared among them by the room that each has left.
    fn impose(&self, values: &mut [f32], cells: usize) {
        for &(phase, _) in &self.saturations {
            values[phase * cells..][..cells]
                .iter_mut()
                .for_each(|value| *value = value.clamp(0.0, 1.0));
        }
        let Some(mobile) = self.mobile else { return };
        for cell in 0..cells {
            let phases =
                || self.saturations.iter().map(|&(phase, span)| (phase * cells + cell, span));
            let lacking = mobile - phases().map(|(at, span)| span * values[at]).sum::<f32>();
            let room = |value: f32| if lacking > 0.0 { 1.0 - value } else { value };
            let total: f32 = phases().map(|(at, span)| span * room(values[at])).sum();
            let share = (lacking / total.max(f32::MIN_POSITIVE)).clamp(-1.0, 1.0);
            phases().for_each(|(at, _)| values[at] += share * room(values[at]));
        }
    }
}

impl Regime {
    /// What turns a kind's deviation on the scale of [0, 1] into one in physical units, under the
    /// calibration with this index.
    pub(super) fn factor(
        &self,
        prior: &Prior,
        posterior: &Posterior,
        kind: usize,
        calibration: usize,
    ) -> f64 {
        let gauges = posterior.mixture.observations.gauges(kind);
        let wide = posterior.hypothesis() == Hypothesis::Wide;
        prior.kinds[kind].span()
            * (self.least_inflation / posterior.inflation()).max(1.0).sqrt()
            * if wide { 1.0 } else { self.calibrations[calibration].factor(gauges) }
    }

    pub(super) fn fields(
        &self,
        prior: &Prior,
        site: &Site,
        posterior: &Posterior,
        wanted: Wanted,
    ) -> Result<Fields> {
        let (tiling, cells) = (prior.tiling(site), site.grid().active_cells());
        let mut found = posterior.estimate(&tiling.targets(prior), wanted.std)?;
        if wanted.clip {
            tiling.limits.impose(&mut found.means, cells);
        }
        // A run that lacks a cell has no anomaly there, and is no degree of freedom.
        for variances in found.variances.chunks_mut(cells) {
            for &(cell, runs) in &prior.scarce {
                variances[cell] *= (prior.runs - 1) as f32 / (runs.max(2) - 1) as f32;
            }
        }
        let scales: Vec<Scale> =
            prior.kinds[..prior.properties()].iter().map(|kind| kind.scale).collect();
        let deviation = |property| {
            let factor = (self.factor(prior, posterior, property, property) as f32).min(f32::MAX);
            move |variance: f32| (factor * variance.min(f32::MAX).sqrt()).min(f32::MAX)
        };
        let (scatter, restorers) = (&tiling.scatter, Scale::restorers(&scales, site, wanted.clip));
        let zones = prior.zones.as_ref().filter(|_| wanted.volumes);
        let volumes = zones.map(|zones| zones.volumes(prior, self, site, posterior, &found.means));
        Ok(Fields {
            field: scatter.spread(&found.means, wanted.inactive, restorers),
            std: wanted.std.then(|| {
                scatter.spread(&found.variances, wanted.inactive, (0..scales.len()).map(deviation))
            }),
            volumes: volumes.transpose()?,
        })
    }

    /// What a gauge would read of the field.
    pub(super) fn read(
        &self,
        prior: &Prior,
        site: &Site,
        posterior: &Posterior,
        gauge: &Gauge,
        clip: bool,
    ) -> Result<Estimate> {
        let (&Gauge { property, ref positions }, limits) = (gauge, &prior.tiling(site).limits);
        let is_phase = |own: usize| limits.saturations.iter().any(|one| one.0 == own);
        let (clipped, mut sum) = (clip && is_phase(property), 0.0);
        for positions in positions.chunks(TILE) {
            let (count, mut values) = (positions.len(), Vec::new());
            for own in 0..prior.properties() {
                if own == property || (clipped && is_phase(own)) {
                    let cells = Cells::new(prior, own, positions);
                    values.extend(posterior.estimate(&[cells.targets(prior, None)], false)?.means);
                }
                values.resize((own + 1) * count, 0.0);
            }
            if clipped {
                limits.impose(&mut values, count);
            }
            sum += values[property * count..][..count].iter().copied().map(f64::from).sum::<f64>();
        }
        let blocks =
            Blocks::new(prior, property, vec![positions.iter().map(|&at| (at, 1.0)).collect()]);
        let variance = posterior.estimate(&[blocks.targets(prior, None)], true)?.variances[0];
        Ok(Estimate {
            value: prior.kinds[property].restore(sum / positions.len() as f64),
            std: self.factor(prior, posterior, property, property) * f64::from(variance).sqrt(),
        })
    }
}
