//! The published recovery: sparse coefficients from readings, and a field from those.

use std::ops::Range;
use std::sync::OnceLock;

use faer::Mat;
use rayon::prelude::*;

use super::admm::{Lasso, Solution};
use super::linalg::{apply, vectorized};
use super::model::Member;
use super::pursuit::Pursuit;
use super::{Admm, Readings, Reconstruction};
use crate::field::{Field, Gauge, Site};
use crate::{Error, Result};

/// The most numbers in a sensing matrix: 512 MB.
const LARGEST_SENSING: usize = 1 << 26;

/// All that recovery needs of a set of gauges.
#[derive(Debug)]
pub(super) struct Recovery {
    /// The property of each gauge.
    properties: Vec<usize>,
    sensing: Mat<f64>,
    lasso: Lasso,
    /// Prepared by the first request for the exact form.
    pursuit: OnceLock<Result<Pursuit>>,
    /// The grid's stretches of active cells, and of inactive ones.
    stretches: [Vec<Range<usize>>; 2],
}

impl Recovery {
    /// Prepares for at least one gauge, all of them on `site`.
    pub(super) fn new(site: &Site, member: &Member, gauges: &[Gauge]) -> Result<Self> {
        let (grid, depth) = (site.grid(), member.dictionary.depth());
        if gauges.len() > LARGEST_SENSING / depth {
            return Err(Error::TooLarge(format!(
                "{} readings are too many for a dictionary of depth {depth}; give at most {}",
                gauges.len(),
                LARGEST_SENSING / depth
            )));
        }
        let sensing = member.dictionary.sensing(gauges, grid.active_cells());
        Ok(Self {
            properties: gauges.iter().map(|gauge| gauge.property).collect(),
            lasso: Lasso::new(sensing.as_ref())?,
            sensing,
            pursuit: OnceLock::new(),
            stretches: [grid.spans().collect(), grid.gaps().collect()],
        })
    }

    /// The memory held, counting the exact form's whether or not it is prepared yet.
    pub(super) fn bytes(&self) -> usize {
        let stretches: usize = self.stretches.iter().map(|s| size_of_val(s.as_slice())).sum();
        let sensing = self.sensing.nrows() * self.sensing.ncols() * size_of::<f64>();
        sensing + 2 * self.lasso.bytes() + stretches
    }

    /// Recovers the field on the calling thread, from a finite value for each gauge.
    pub(super) fn reconstruct(
        &self,
        site: &Site,
        member: &Member,
        readings: &Readings,
        admm: &Admm,
        clip: bool,
    ) -> Result<Reconstruction> {
        admm.check()?;
        let scaled = readings.values.iter().zip(&self.properties);
        let scaled: Vec<f64> = scaled.map(|(&value, &p)| member.scales[p].apply(value)).collect();
        let mut warnings = Vec::new();
        let mut solution = if admm.exact {
            let pursuit = self.pursuit.get_or_init(|| Pursuit::new(self.sensing.as_ref()));
            pursuit.as_ref().map_err(Error::clone)?.solve(&scaled, admm.max_iterations)
        } else {
            self.lasso.solve(&scaled, admm)
        };
        if !solution.converged {
            let or =
                if admm.exact { "" } else { ", or fix the penalty with admm.balance_factor 1" };
            warnings.push(format!(
                "the solver did not converge in {} iterations; raise admm.max_iterations{or}",
                solution.iterations
            ));
        }
        if admm.exact
            && let Some(unmet) = self.unmet(site, member, &scaled, &solution, admm)
        {
            solution.converged = false;
            warnings.push(unmet);
        }
        Ok(Reconstruction {
            field: self.synthesise(site, member, &solution.coefficients, clip)?,
            std: None,
            coefficients: Some(solution.coefficients),
            converged: solution.converged,
            iterations: solution.iterations,
            suspects: Vec::new(),
            warnings,
        })
    }

    /// Recovers a field from each set of readings, on all cores.
    pub(super) fn reconstruct_batch(
        &self,
        site: &Site,
        member: &Member,
        readings: &[Readings],
        admm: &Admm,
        clip: bool,
    ) -> Result<Vec<Reconstruction>> {
        admm.check()?;
        let one = |(index, readings)| {
            self.reconstruct(site, member, readings, admm, clip)
                .map_err(|error| error.within(format!("snapshot {index}")))
        };
        // Collected in two steps, so that the error is the first in order and not in time.
        let results: Vec<_> = readings.par_iter().enumerate().map(one).collect();
        results.into_iter().collect()
    }

    /// A warning, if the exact form misses a reading by more than the tolerance.
    fn unmet(
        &self,
        site: &Site,
        member: &Member,
        scaled: &[f64],
        solution: &Solution,
        admm: &Admm,
    ) -> Option<String> {
        let mut fitted = vec![0.0; scaled.len()];
        apply(&mut fitted, self.sensing.as_ref(), &solution.coefficients);
        let misfits = fitted.iter().zip(scaled).map(|(fitted, read)| (fitted - read).abs());
        let (misfit, &property) =
            misfits.zip(&self.properties).max_by(|a, b| a.0.total_cmp(&b.0))?;
        (misfit > admm.tolerance).then(|| {
            format!(
                "no combination of the {} atoms meets these {} readings exactly; this is the least-squares fit, which misses a reading of {:?} by {:.2e} of its unit and may be far off elsewhere; give fewer readings, or leave out admm.exact",
                self.sensing.ncols(),
                scaled.len(),
                site.properties()[property].name,
                misfit * member.scales[property].range()
            )
        })
    }

    /// Combines the atoms, undoes the scaling, and spreads the result over the grid.
    fn synthesise(
        &self,
        site: &Site,
        member: &Member,
        coefficients: &[f64],
        clip: bool,
    ) -> Result<Field> {
        let reach = member.dictionary.reach(coefficients);
        let fits = |value: f64| value.abs() < f64::from(f32::MAX);
        ensure!(
            coefficients.iter().all(|&x| fits(x))
                && fits(reach)
                && member.scales.iter().all(|s| fits(s.minimum.abs() + s.range() * reach.max(1.0))),
            "the readings lie so far outside the training range that the field overflows; check their values and units"
        );
        let scaled = member.dictionary.combine(coefficients);
        let cells = site.grid().cells();
        let mut values = vec![f32::NAN; member.scales.len() * cells];
        let kept = if scaled.len() > site.entries() { 2 } else { 1 };
        let mut rest = scaled.as_slice();
        for stretches in &self.stretches[..kept] {
            let planes = values.chunks_exact_mut(cells).zip(&member.scales).zip(site.properties());
            for ((plane, scale), property) in planes {
                let (minimum, range) = (scale.minimum as f32, scale.range() as f32);
                let full = property.full_saturation().filter(|_| clip);
                let (low, high) = full.map_or((f32::MIN, f32::MAX), |full| (0.0, full as f32));
                vectorized(
                    #[inline(always)]
                    || {
                        for stretch in stretches {
                            let from;
                            (from, rest) = rest.split_at(stretch.len());
                            for (to, from) in plane[stretch.clone()].iter_mut().zip(from) {
                                *to = (minimum + range * from).clamp(low, high);
                            }
                        }
                    },
                );
            }
        }
        Ok(Field { cells, values })
    }
}
