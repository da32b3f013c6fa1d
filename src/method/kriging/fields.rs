//! From a posterior to values in physical units: whole fields, and the means over some cells.

use super::gaussian::Targets;
use super::localisation::Points;
use super::matrix::evenly;
use super::mixture::Hypothesis;
use super::posterior::Posterior;
use super::sample::Cells;
use super::{Prior, Regime, Wanted};
use crate::field::{Field, Gauge, Site};
use crate::method::Estimate;
use crate::method::scaling::Scale;
use crate::method::stretches::Canvas;

/// Cells are estimated so many at a time, which keeps their `C_xy` in a core's cache.
const TILE: usize = 512;
/// Saturations that sum to 1 within this in training are all the phases; files round them so much.
const CLOSURE: f64 = 0.01;

/// The active cells of each property in turn, a tile at a time.
#[derive(Debug)]
pub(super) struct Tiling {
    tiles: Vec<Points>,
    canvas: Canvas,
    limits: Limits,
}

/// What the rock allows of the saturations.
#[derive(Debug)]
struct Limits {
    /// Each saturation, with the share of the pore volume that its trained range is.
    saturations: Vec<(usize, f32)>,
    /// Where they are all the phases: the share that is left with each at its least.
    mobile: Option<f32>,
}

impl Tiling {
    pub(super) fn new(prior: &Prior, site: &Site) -> Self {
        let (grid, cells) = (site.grid(), site.grid().active_cells());
        let tiles = |property| {
            (0..cells)
                .step_by(TILE)
                .map(move |first| prior.points(grid, property, first..cells.min(first + TILE)))
        };
        Self {
            tiles: (0..prior.properties()).flat_map(tiles).collect(),
            canvas: Canvas::new(grid),
            limits: Limits::new(prior, site),
        }
    }

    pub(super) fn bytes(site: &Site) -> usize {
        site.entries() * size_of::<[f32; 4]>()
    }

    /// The field and, where it is wanted, its deviation.
    pub(super) fn fields(
        &self,
        prior: &Prior,
        regime: &Regime,
        site: &Site,
        posterior: &Posterior,
        wanted: Wanted,
    ) -> (Field, Option<Field>) {
        let each = self.tiles.len() / prior.properties();
        let targets = self.tiles.iter().enumerate().map(|(index, points)| {
            let (group, tile) = (index / each, index % each);
            let loadings = prior.basis.maps(group).subrows(tile * TILE, points.kinds.len());
            Targets {
                group,
                rows: prior.basis.span(group),
                loadings: Some(loadings),
                points,
                tile: Some(tile),
            }
        });
        let mut found = posterior.estimate(&Vec::from_iter(targets), wanted.std);
        if wanted.clip {
            self.limits.impose(&mut found.means, site.grid().active_cells());
        }
        let scales: Vec<Scale> =
            prior.kinds[..prior.properties()].iter().map(|kind| kind.scale).collect();
        let field = self.canvas.paint(
            &found.means,
            wanted.inactive,
            Scale::restorers(&scales, site, wanted.clip),
        );
        let deviation = |property| {
            let factor = (regime.factor(prior, posterior, property) as f32).min(f32::MAX);
            move |variance: f32| (factor * variance.sqrt()).min(f32::MAX)
        };
        let std = wanted.std.then(|| {
            self.canvas.paint(&found.variances, wanted.inactive, (0..scales.len()).map(deviation))
        });
        (field, std)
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
    /// What turns a deviation on the scale of [0, 1] into a calibrated one in physical units.
    pub(super) fn factor(&self, prior: &Prior, posterior: &Posterior, kind: usize) -> f64 {
        let calibrated =
            self.calibrations[kind].factor(posterior.mixture.observations.gauges(kind));
        prior.kinds[kind].span()
            * if posterior.hypothesis() == Hypothesis::Wide { 1.0 } else { calibrated }
    }

    /// What a gauge would read of the field. Its deviation comes from the covariance among at most
    /// a tile of its cells.
    pub(super) fn read(
        &self,
        prior: &Prior,
        site: &Site,
        posterior: &Posterior,
        gauge: &Gauge,
        clip: bool,
    ) -> Estimate {
        let (Gauge { property, positions }, limits) = (gauge, Limits::new(prior, site));
        let clipped = clip && limits.saturations.iter().any(|(phase, _)| phase == property);
        let sum = |positions: &[usize]| {
            let mut values = vec![0.0; prior.properties() * positions.len()];
            let needed = |&own: &usize| {
                own == *property || (clipped && limits.saturations.iter().any(|one| one.0 == own))
            };
            for own in (0..prior.properties()).filter(needed) {
                let cells = Cells::new(prior, site.grid(), own, positions);
                let found = posterior.estimate(&[cells.targets(prior, None)], false);
                values[own * positions.len()..][..positions.len()].copy_from_slice(&found.means);
            }
            if clipped {
                limits.impose(&mut values, positions.len());
            }
            values[property * positions.len()..][..positions.len()]
                .iter()
                .copied()
                .map(f64::from)
                .sum::<f64>()
        };
        let some: Vec<usize> = evenly(positions.len(), TILE).map(|at| positions[at]).collect();
        let cells = Cells::new(prior, site.grid(), *property, &some);
        let variance = posterior.variance_of_sum(
            &cells.targets(prior, None),
            &vec![1.0 / some.len() as f32; some.len()],
        );
        let mean = positions.chunks(TILE).map(sum).sum::<f64>() / positions.len() as f64;
        Estimate {
            value: prior.kinds[*property].restore(mean),
            std: self.factor(prior, posterior, *property) * f64::from(variance).sqrt(),
        }
    }
}
