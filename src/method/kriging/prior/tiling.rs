//! The active cells in tiles, and what the rock allows of their saturations.

use super::{Basis, Places, Prior, Variable};
use crate::field::Site;
use crate::method::kriging::spacing::evenly;
use crate::method::scatter::Scatter;
use crate::smoother::{Points, Targets};

/// Cells are estimated so many at a time, which keeps their `C_xy` in a core's cache.
pub(crate) const TILE: usize = 512;
/// Saturations that sum to 1 within this in training are all the phases. Files round them so much.
const CLOSURE: f64 = 0.01;

/// What is needed to turn a posterior into a field. It follows from the prior, and is not stored.
#[derive(Debug, Clone)]
pub(crate) struct Tiling {
    /// The tiles of each property.
    tiles: Vec<Vec<Points>>,
    pub(crate) scatter: Scatter,
    phases: Vec<Phase>,
    /// Where those are all the phases, this is the share of the pore volume that is left with each
    /// at its least.
    mobile: Option<f32>,
}

#[derive(Debug, Clone, Copy)]
struct Phase {
    /// The property that is its saturation.
    property: usize,
    /// The share of the pore volume that its trained range is.
    span: f32,
}

impl Tiling {
    pub(super) fn new(site: &Site, variables: &[Variable], basis: &Basis, places: &Places) -> Self {
        let cells = site.grid().active_cells();
        let mut tiles = Vec::new();
        let mut phases = Vec::new();
        // These are the phases' sums in a sample of cells, and with each phase at its least.
        let mut sums = vec![0.0; TILE.min(cells)];
        let mut immobile = 0.0;
        for (property, described) in site.properties().iter().enumerate() {
            let ranges = (0..cells).step_by(TILE).map(|first| first..cells.min(first + TILE));
            tiles.push(ranges.map(|range| places.points(property, range)).collect());
            let Some(full) = described.full_saturation() else { continue };
            let variable = &variables[property];
            phases.push(Phase { property, span: (variable.span() / full) as f32 });
            immobile += variable.restore(0.0) / full;
            for (sum, cell) in sums.iter_mut().zip(evenly(cells, TILE)) {
                *sum += variable.restore(basis.typical(property, cell)) / full;
            }
        }
        let are_all = phases.len() > 1 && sums.iter().all(|sum| (sum - 1.0).abs() < CLOSURE);
        let mobile = are_all.then_some((1.0 - immobile) as f32);
        Self { tiles, scatter: Scatter::new(site.grid()), phases, mobile }
    }

    /// Returns the number of tiles of all properties together.
    pub(crate) fn count(site: &Site) -> usize {
        site.properties().len() * site.grid().active_cells().div_ceil(TILE)
    }

    /// Returns every active cell of each property in turn.
    pub(crate) fn targets<'a>(&'a self, basis: &'a Basis) -> Vec<Targets<'a>> {
        let mut targets = Vec::new();
        for (property, tiles) in self.tiles.iter().enumerate() {
            for (index, points) in tiles.iter().enumerate() {
                let loadings = basis.maps(property).subrows(index * TILE, points.len());
                let tile = Some(targets.len());
                targets.push(Targets { tile, ..Prior::cell_targets(property, loadings, points) });
            }
        }
        targets
    }

    pub(crate) fn is_saturation(&self, property: usize) -> bool {
        self.phases.iter().any(|phase| phase.property == property)
    }

    /// Holds each saturation within its trained range, and makes all the phases fill each cell.
    /// `scaled` has so many `cells` of each property in turn.
    pub(crate) fn limit_saturations(&self, scaled: &mut [f32], cells: usize) {
        for phase in &self.phases {
            for value in &mut scaled[phase.property * cells..][..cells] {
                *value = value.clamp(0.0, 1.0);
            }
        }
        if let Some(mobile) = self.mobile {
            (0..cells).for_each(|cell| self.fill_cell(&mut scaled[cell..], cells, mobile));
        }
    }

    /// Shares what the phases lack of filling a cell, or have too much, by the room that each has
    /// left. The cell's value of a property is at `property * stride`.
    fn fill_cell(&self, scaled: &mut [f32], stride: usize, mobile: f32) {
        let phases = self.phases.iter();
        let filled: f32 =
            phases.clone().map(|phase| phase.span * scaled[phase.property * stride]).sum();
        let lacking = mobile - filled;
        let room = |value: f32| if lacking > 0.0 { 1.0 - value } else { value };
        let total_room: f32 =
            phases.clone().map(|phase| phase.span * room(scaled[phase.property * stride])).sum();
        let share = (lacking / total_room.max(f32::MIN_POSITIVE)).clamp(-1.0, 1.0);
        for phase in phases {
            let value = &mut scaled[phase.property * stride];
            *value += share * room(*value);
        }
    }
}
