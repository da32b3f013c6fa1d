//! The field given the readings: its mean and variance, on the scale of [0, 1].
//!
//! Under one component, let the readings have the covariance `L L'`, and `K` with the cells. With
//! `Z = K L^-T`, the mean is `trend + Z (L^-1 innovation)`, and a cell's variance falls by the
//! squared norm of its row of `Z`. `Z` is built on first use, a tile of cells at a time.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use faer::{Mat, MatMut};
use rayon::prelude::*;

use super::Prior;
use super::history::MOST_DRIFTS;
use super::kernel::{Kernel, Moments, Points, add_row_products};
use super::matrix::single;
use super::mixture::{Fit, Mixture, inflation};
use super::tile::Tile;
use crate::field::Grid;
use crate::method::linalg::{apply, multiply_add, product};

const TILE_CELLS: usize = 512;
/// The bytes of tiles kept: room for two components, within these bounds.
const ROOM: (usize, usize) = (192 << 20, 384 << 20);

/// The components that some readings are from, with their probabilities, likeliest first.
pub(super) type Belief<'a> = Vec<(f64, Fit<'a>)>;

/// Conditions a prior on the readings of one set of gauges.
#[derive(Debug)]
pub(super) struct Posterior {
    pub(super) mixture: Mixture,
    /// For each component, one for each property.
    filters: Vec<Vec<OnceLock<Filter>>>,
    /// Once this many bytes of tiles are kept, others are built anew each time.
    room: usize,
    kept_bytes: AtomicUsize,
}

/// Conditions one property under one component.
#[derive(Debug)]
struct Filter {
    property: usize,
    kernel: Kernel,
    /// `L^-1`.
    whitener: Mat<f64>,
    rounded_whitener: Mat<f32>,
    /// The covariance of the property's coefficients with themselves, and with the gauges.
    own: Mat<f32>,
    response: Mat<f32>,
    gauge_variances: Vec<f32>,
    /// The property's part of the epoch's trend.
    trend: Mat<f32>,
    /// `L^-1` times what the gauges read of the uncertain drift.
    drift: Mat<f32>,
    tiles: Vec<OnceLock<Tile>>,
}

impl Posterior {
    pub(super) fn new(prior: &Prior, mixture: Mixture) -> Self {
        let unbuilt = |_| prior.scales.iter().map(|_| OnceLock::new()).collect();
        let filters = mixture.components.iter().map(unbuilt).collect();
        let entries = prior.scales.len() * prior.basis.maps(0).nrows();
        let component = entries * Tile::cell_bytes(mixture.sensing.len(), 1 + MOST_DRIFTS);
        let room = (2 * component).clamp(ROOM.0, ROOM.1).min(mixture.components.len() * component);
        Self { mixture, filters, room, kept_bytes: AtomicUsize::new(0) }
    }

    /// The most memory that its filters can come to hold.
    pub(super) fn bytes(&self) -> usize {
        let (gauges, size) = self.mixture.sensing.rows.shape();
        let matrices = 2 * self.filters[0].len() * gauges * gauges + size * (gauges + size);
        self.filters.len() * matrices * size_of::<f64>() + self.room
    }

    /// The mean snapshot of each belief, one after another.
    pub(super) fn means(&self, prior: &Prior, grid: &Grid, beliefs: &[&Belief]) -> Vec<f32> {
        let (cells, entries) = (grid.active_cells(), grid.active_cells() * prior.scales.len());
        let mut values = vec![0.0; entries * beliefs.len()];
        let mut means = MatMut::from_column_major_slice_mut(&mut values, entries, beliefs.len());
        self.prepare(prior, grid, beliefs);
        for component in 0..self.filters.len() {
            let share =
                |belief: &&Belief| belief.iter().position(|(_, fit)| fit.component == component);
            let shares: Vec<Option<usize>> = beliefs.iter().map(share).collect();
            let Some(first) = shares.iter().position(Option::is_some) else { continue };
            let count = shares.iter().rposition(Option::is_some).map_or(0, |last| last + 1 - first);
            for property in 0..prior.scales.len() {
                let filter = self.filter(prior, grid, component, property);
                let mut weights = Mat::zeros(filter.width(), count);
                for (column, index) in (first..first + count).enumerate() {
                    if let Some((probability, fit)) = shares[index].map(|at| &beliefs[index][at]) {
                        filter.weights(weights.col_as_slice_mut(column), fit, *probability);
                    }
                }
                for (rows, tile) in self.tiles(prior, grid, filter) {
                    let start = property * cells + rows.start;
                    let to = means.as_mut().submatrix_mut(start, first, rows.len(), count);
                    tile.add_to(to, weights.as_ref());
                }
            }
        }
        values
    }

    /// The variance around a belief's `mean`, within its components and between them, before
    /// calibration.
    pub(super) fn variances(
        &self,
        prior: &Prior,
        grid: &Grid,
        belief: &Belief,
        mean: &[f32],
    ) -> Vec<f32> {
        let mut variances = vec![0.0; mean.len()];
        let planes = variances.chunks_exact_mut(grid.active_cells());
        for (property, (plane, mean)) in
            planes.zip(mean.chunks_exact(grid.active_cells())).enumerate()
        {
            for (probability, fit) in belief {
                let filter = self.filter(prior, grid, fit.component, property);
                let inflation = inflation(fit.solved.len(), fit.distance) as f32;
                let mut weights = Mat::zeros(filter.width(), 1);
                filter.weights(weights.col_as_slice_mut(0), fit, 1.0);
                for (rows, tile) in self.tiles(prior, grid, filter) {
                    let mut apart = Mat::zeros(rows.len(), 1);
                    if belief.len() > 1 {
                        apart = Mat::from_fn(rows.len(), 1, |row, _| -mean[rows.start + row]);
                        tile.add_to(apart.as_mut(), weights.as_ref());
                    }
                    let terms = tile.variances.iter().zip(apart.col_as_slice(0));
                    for (sum, (within, apart)) in plane[rows].iter_mut().zip(terms) {
                        *sum += *probability as f32 * (inflation * within + apart * apart);
                    }
                }
            }
        }
        variances
    }

    /// Whether every tile of a component is kept.
    pub(super) fn is_built(&self, component: usize) -> bool {
        let whole = |filter: &Filter| filter.tiles.iter().all(|tile| tile.get().is_some());
        self.filters[component].iter().all(|filter| filter.get().is_some_and(whole))
    }

    /// Builds, on all cores, the filters that some beliefs are the first to need.
    fn prepare(&self, prior: &Prior, grid: &Grid, beliefs: &[&Belief]) {
        let needed = beliefs.iter().copied().flatten().map(|(_, fit)| fit.component);
        let unbuilt = |&component: &usize| self.filters[component][0].get().is_none();
        let components: BTreeSet<usize> = needed.filter(unbuilt).collect();
        if components.is_empty() || grid.active_cells() <= TILE_CELLS {
            return;
        }
        components.into_par_iter().for_each(|component| {
            (0..prior.scales.len()).into_par_iter().for_each(|property| {
                let filter = self.filter(prior, grid, component, property);
                (0..filter.tiles.len()).into_par_iter().for_each(|index| {
                    self.kept_tile(prior, grid, filter, index);
                });
            });
        });
    }

    fn filter(&self, prior: &Prior, grid: &Grid, component: usize, property: usize) -> &Filter {
        self.filters[component][property].get_or_init(|| {
            let (component, sensing) = (&self.mixture.components[component], &self.mixture.sensing);
            let kernel = component.kernel(&prior.tuning.fields[property]);
            let spread = component.spread(&prior.history, &kernel);
            let (response, moments) = sensing.moments(spread.as_ref());
            let gauge_variances = moments.variances.clone();
            let whitener =
                self.mixture.factor(component, sensing.covariance(&kernel, moments)).whitener();
            let span = prior.basis.span(property);
            Filter {
                property,
                kernel,
                own: single(spread.get(span.clone(), span.clone())),
                response: single(response.get(span.clone(), ..)),
                gauge_variances,
                trend: single(prior.history.epochs[component.epoch].trend.view().get(span, ..)),
                drift: single(product(whitener.as_ref(), self.mixture.drift(component)).as_ref()),
                rounded_whitener: single(whitener.as_ref()),
                whitener,
                tiles: (0..grid.active_cells().div_ceil(TILE_CELLS))
                    .map(|_| OnceLock::new())
                    .collect(),
            }
        })
    }

    /// Each tile of a filter, with its cells.
    fn tiles<'a>(
        &'a self,
        prior: &'a Prior,
        grid: &'a Grid,
        filter: &'a Filter,
    ) -> impl Iterator<Item = (Range<usize>, Cow<'a, Tile>)> {
        (0..filter.tiles.len()).map(move |index| {
            let rows = tile_cells(grid, index);
            let build = || filter.tile(prior, grid, &self.mixture.sensing.points, rows.clone());
            let kept = self.kept_tile(prior, grid, filter, index);
            (rows.clone(), kept.map_or_else(|| Cow::Owned(build()), Cow::Borrowed))
        })
    }

    /// A tile that was built before, or is built now if there is room to keep it.
    fn kept_tile<'a>(
        &self,
        prior: &Prior,
        grid: &Grid,
        filter: &'a Filter,
        index: usize,
    ) -> Option<&'a Tile> {
        let keep = || {
            let rows = tile_cells(grid, index);
            let bytes = Tile::cell_bytes(filter.whitener.nrows(), filter.trend.ncols());
            self.kept_bytes.fetch_add(rows.len() * bytes, Relaxed);
            filter.tile(prior, grid, &self.mixture.sensing.points, rows)
        };
        let (kept, has_room) = (&filter.tiles[index], self.kept_bytes.load(Relaxed) < self.room);
        if has_room { Some(kept.get_or_init(keep)) } else { kept.get() }
    }
}

fn tile_cells(grid: &Grid, index: usize) -> Range<usize> {
    index * TILE_CELLS..grid.active_cells().min((index + 1) * TILE_CELLS)
}

impl Filter {
    /// The columns of a tile.
    fn width(&self) -> usize {
        self.whitener.nrows() + self.trend.ncols() - self.drift.ncols()
    }

    /// Sets what a tile's columns are multiplied by.
    fn weights(&self, weights: &mut [f32], fit: &Fit, probability: f64) {
        let mut whitened = vec![0.0; fit.innovation.len()];
        apply(&mut whitened, self.whitener.as_ref(), &fit.innovation);
        for (weight, value) in weights.iter_mut().zip(whitened.iter().chain(&fit.trend)) {
            *weight = (probability * value) as f32;
        }
    }

    fn tile(&self, prior: &Prior, grid: &Grid, gauges: &Points, rows: Range<usize>) -> Tile {
        let maps = prior.basis.maps(self.property).get(rows.clone(), ..);
        let points = rows.map(|cell| (self.property, prior.place(grid, &[cell]))).collect();
        let mut moments = Moments::of_cells(maps, self.own.as_ref(), self.response.as_ref());
        self.kernel.localise(&mut moments, &points, gauges, &self.gauge_variances);
        let Moments { covariance, mut variances } = moments;

        let trend = product(maps, self.trend.as_ref());
        let (known, drift) = trend.split_at_col(trend.ncols() - self.drift.ncols());
        let mut gain = product(covariance.as_ref(), self.rounded_whitener.transpose());
        multiply_add(gain.as_mut(), drift, self.drift.transpose());

        add_row_products(&mut variances, 1.0, drift, drift);
        add_row_products(&mut variances, -1.0, gain.as_ref(), gain.as_ref());
        let unresolved = prior.basis.unresolved(self.property) as f32;
        variances.iter_mut().for_each(|variance| *variance = variance.max(0.0) + unresolved);
        Tile::new(&gain, known.to_owned(), variances)
    }
}
