//! The published recovery: sparse coefficients from readings, and a field from those.

use std::sync::OnceLock;

use faer::{Mat, MatMut};

use super::admm::{Lasso, Solution};
use super::answer::{Answer, Recovered};
use super::model::Member;
use super::pursuit::Pursuit;
use super::scaling::Scale;
use super::scatter::Scatter;
use super::{Admm, Record};
use crate::field::{Gauge, Site};
use crate::linalg::apply;
use crate::{Error, Result};

/// The most numbers in a sensing matrix: 512 MB.
const LARGEST_SENSING: usize = 1 << 26;
/// The most iterations times numbers in the sensing matrix: a solve cannot be interrupted, and
/// this many take some seconds.
const MOST_WORK: f64 = 3e10;

/// All that recovery needs of a set of gauges.
#[derive(Debug)]
pub(super) struct Recovery {
    /// The property of each gauge.
    properties: Vec<usize>,
    sensing: Mat<f64>,
    lasso: Lasso,
    /// Prepared by the first request for the exact form.
    pursuit: OnceLock<Result<Pursuit>>,
    scatter: Scatter,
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
            scatter: Scatter::new(grid),
        })
    }

    /// The memory held, counting the exact form's whether or not it is prepared yet.
    pub(super) fn bytes(&self) -> usize {
        let sensing = self.sensing.nrows() * self.sensing.ncols() * size_of::<f64>();
        sensing + 2 * self.lasso.bytes() + self.scatter.bytes()
    }

    /// Recovers a few fields together, so that they share each pass over a matrix. Each set of
    /// records has a finite value for each gauge.
    pub(super) fn recover(
        &self,
        site: &Site,
        member: &Member,
        readings: &[&[Record]],
        admm: &Admm,
        clip: bool,
    ) -> Result<Vec<Result<Answer>>> {
        admm.check()?;
        let scaled: Vec<Vec<f64>> =
            readings.iter().map(|records| self.scale(member, records)).collect();
        let solutions = self.solve(&scaled, admm)?;

        let (length, depth) = member.dictionary.whole().shape();
        let coefficients =
            Mat::from_fn(depth, readings.len(), |w, k| solutions[k].coefficients[w] as f32);
        let mut values = vec![0.0; length * readings.len()];
        let sums = MatMut::from_column_major_slice_mut(&mut values, length, readings.len());
        member.dictionary.combine(sums, coefficients.as_ref());

        let finish = |(k, solution): (usize, Solution)| {
            check_overflow(member, &solution.coefficients)?;
            let unmet = admm.exact.then(|| self.unmet(site, member, &scaled[k], &solution, admm));
            let warnings: Vec<_> =
                unconverged(&solution, admm).into_iter().chain(unmet.flatten()).collect();
            let restorers = Scale::restorers(&member.scales, site, clip);
            let field = self.scatter.spread(&values[k * length..][..length], f32::NAN, restorers);
            let Solution { coefficients, iterations, .. } = solution;
            let recovery = Recovered { coefficients, converged: warnings.is_empty(), iterations };
            Ok(Answer {
                field: Some(field),
                recovery: Some(recovery),
                warnings,
                ..Answer::default()
            })
        };
        Ok(solutions.into_iter().enumerate().map(finish).collect())
    }

    fn scale(&self, member: &Member, records: &[Record]) -> Vec<f64> {
        let pairs = records.iter().zip(&self.properties);
        pairs.map(|(record, &property)| member.scales[property].apply(record.value)).collect()
    }

    fn solve(&self, scaled: &[Vec<f64>], admm: &Admm) -> Result<Vec<Solution>> {
        let (gauges, depth) = self.sensing.shape();
        let most = ((MOST_WORK / (gauges.min(depth) * depth) as f64) as usize)
            .max(Admm::default().max_iterations);
        ensure!(
            admm.max_iterations <= most,
            "admm.max_iterations is {}, too many for {gauges} readings at depth {depth}; give at most {most}",
            admm.max_iterations
        );
        if !admm.exact {
            return Ok(self.lasso.solve(scaled, admm));
        }
        let pursuit = self.pursuit.get_or_init(|| Pursuit::new(self.sensing.as_ref()));
        let pursuit = pursuit.as_ref().map_err(Error::clone)?;
        Ok(scaled.iter().map(|readings| pursuit.solve(readings, admm.max_iterations)).collect())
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
}

fn check_overflow(member: &Member, coefficients: &[f64]) -> Result<()> {
    let reach = member.dictionary.reach(coefficients).max(1.0);
    let fits = |value: f64| value.abs() < f64::from(f32::MAX);
    ensure!(
        coefficients.iter().all(|&x| fits(x))
            && fits(reach)
            && member.scales.iter().all(|scale| fits(scale.minimum.abs() + scale.range() * reach)),
        "the readings lie so far outside the training range that the field overflows; check their values and units"
    );
    Ok(())
}

fn unconverged(solution: &Solution, admm: &Admm) -> Option<String> {
    let or = if admm.exact { "" } else { ", or fix the penalty with admm.balance_factor 1" };
    let iterations = solution.iterations;
    (!solution.converged).then(|| {
        format!(
            "the solver did not converge in {iterations} iterations; raise admm.max_iterations{or}"
        )
    })
}
