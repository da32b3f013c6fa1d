//! A few cells that stand for the grid, so that validation does not grow with it.

use faer::Mat;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Prior;
use super::gaussian::Targets;
use super::localisation::{Point, Points, row_products};
use super::matrix::Stored;
use super::trajectories::Of;
use crate::field::Site;

/// Some cells of one property.
pub(super) struct Cells {
    property: usize,
    pub(super) loadings: Mat<f32>,
    pub(super) points: Points,
}

impl Cells {
    pub(super) fn new(prior: &Prior, property: usize, positions: &[usize]) -> Self {
        let maps = prior.basis.maps(property);
        Self {
            property,
            loadings: Mat::from_fn(positions.len(), maps.ncols(), |row, map| {
                maps[(positions[row], map)]
            }),
            points: prior.points(property, positions.iter().copied()),
        }
    }

    pub(super) fn targets(&self, prior: &Prior, tile: Option<usize>) -> Targets<'_> {
        let (group, loadings) = (self.property, Some(self.loadings.as_ref()));
        Targets {
            group,
            rows: prior.basis.span(group),
            loadings,
            points: &self.points,
            sums: None,
            tile,
        }
    }
}

/// An importance sample: half of the cells are spread evenly, half lie where the field varies most.
pub(super) struct Sample {
    pub(super) positions: Vec<usize>,
    /// The share of the grid that each stands for.
    pub(super) weights: Vec<f64>,
}

impl Sample {
    /// About `count` cells, or all where there are no more.
    pub(super) fn new(prior: &Prior, count: usize) -> Self {
        let cells = prior.basis.maps(0).nrows();
        let mut chances = vec![1.0 / cells as f64; cells];
        for property in (0..prior.properties()).filter(|_| cells > count) {
            let deviations = prior.deviations(property);
            let total: f64 = deviations.iter().copied().map(f64::from).sum();
            let share = 1.0 / (total * prior.properties() as f64 + f64::MIN_POSITIVE);
            chances
                .iter_mut()
                .zip(deviations)
                .for_each(|(chance, d)| *chance += share * f64::from(d));
        }
        // Stratified: one draw from inside each equal share of the cumulated chances.
        let (count, mut random) = (count.min(cells), ChaCha8Rng::seed_from_u64(0));
        let stratum = chances.iter().sum::<f64>() / count as f64;
        let draw = |index| (index as f64 + random.random_range(0.01..0.99)) * stratum;
        let mut draws = (0..count).map(draw).peekable();
        let (mut positions, mut weights, mut reached) = (Vec::new(), Vec::new(), 0.0);
        for (position, chance) in chances.iter().enumerate() {
            reached += chance;
            let hits = std::iter::from_fn(|| draws.next_if(|&draw| draw < reached)).count();
            if hits > 0 {
                positions.push(position);
                weights.push(hits as f64 / chance);
            }
        }
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        Self { positions, weights }
    }
}

impl Prior {
    /// Each cell's deviation over all snapshots. The coefficients of all maps but the first, which
    /// is the mean, are centred and uncorrelated.
    pub(super) fn deviations(&self, property: usize) -> Vec<f32> {
        let (maps, runs) = (self.basis.maps(property), self.ensemble.states.of(Of::Runs));
        let mut variances = vec![0.0; maps.nrows()];
        for (map, row) in self.basis.span(property).enumerate().skip(1) {
            let squares: f32 = runs.iter().map(|run| run.view().row(row).squared_norm_l2()).sum();
            let (variance, map) =
                (squares / (runs.len() * runs[0].columns) as f32, maps.subcols(map, 1));
            variances
                .iter_mut()
                .zip(row_products(map, map))
                .for_each(|(sum, square)| *sum += variance * square);
        }
        variances.into_iter().map(f32::sqrt).collect()
    }

    /// Those of a property in some cells, at the time of the answer.
    pub(super) fn points(&self, kind: usize, positions: impl Iterator<Item = usize>) -> Points {
        positions.map(|position| Point { kind, place: self.place(&[position]), lag: 0.0 }).collect()
    }

    /// The centre of some cells.
    pub(super) fn place(&self, positions: &[usize]) -> [f32; 2] {
        [0, 1].map(|axis| {
            let all = positions.iter().map(|&at| f64::from(self.places.column(at)[axis]));
            (all.sum::<f64>() / positions.len() as f64) as f32
        })
    }
}

/// Where each active cell is on the map, by its coordinates or else its indices. The unit is the
/// *radius*: their root mean square distance from the centre. Layers are thin, and how much they
/// have in common shows in their behaviour.
pub(super) fn places(site: &Site) -> Stored<f32> {
    let place = |position: usize| match site.geometry() {
        Some(geometry) => [0, 1].map(|axis| geometry.centre(position)[axis]),
        None => {
            let cell = site.grid().active_cell(position);
            [cell.i as f64, cell.j as f64]
        }
    };
    let all: Vec<[f64; 2]> = (0..site.grid().active_cells()).map(place).collect();
    let mean = |of: &dyn Fn(&[f64; 2]) -> f64| all.iter().map(of).sum::<f64>() / all.len() as f64;
    let centre = [0, 1].map(|axis| mean(&|place| place[axis]));
    let square = mean(&|[x, y]| (x - centre[0]).powi(2) + (y - centre[1]).powi(2));
    let radius = square.sqrt().max(f64::MIN_POSITIVE);
    Stored::from_fn(2, all.len(), |axis, at| ((all[at][axis] - centre[axis]) / radius) as f32)
}
