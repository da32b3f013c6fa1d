//! The places that a request leaves to choose from.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ops::Range;

use super::region::Area;
use super::rules::Slot;
use super::{Among, Cost, Installed, Placement, Region};
use crate::field::{Cell, Gauge, Geometry, Grid, Quantity, Site};
use crate::method::kriging::spacing::evenly;
use crate::method::qr::Pivot;
use crate::{Progress, Result, names};

/// A grid with more entries than this is thinned to about so many.
const MOST_ENTRIES: usize = 16_384;

/// One possible pick.
#[derive(Debug, Clone)]
pub(super) struct Candidate {
    pub(super) cell: Cell,
    pub(super) well: Option<usize>,
    /// Its part of all the candidates' gauges.
    pub(super) gauges: Range<usize>,
}

/// The installed, and then all that may be added.
#[derive(Debug, Default)]
pub(super) struct Candidates {
    pub(super) all: Vec<Candidate>,
    /// What the constraints see of each.
    pub(super) slots: Vec<Slot>,
    pub(super) gauges: Vec<Gauge>,
    pub(super) installed: usize,
    /// Whether cells that are allowed were left out, for their number.
    pub(super) thinned: bool,
}

/// The regions of a request.
pub(super) struct Areas<'a> {
    /// Where the spacing is in metres.
    map: Option<(&'a Grid, &'a Geometry)>,
    allowed: Vec<Area<'a>>,
    forbidden: Vec<Area<'a>>,
    quotas: Vec<Area<'a>>,
    /// A cost without an area holds everywhere.
    costs: Vec<(Option<Area<'a>>, &'a Cost)>,
}

impl<'a> Areas<'a> {
    pub(super) fn new(site: &'a Site, request: &'a Placement) -> Result<Self> {
        let check = |list: &str, regions: &mut dyn Iterator<Item = &'a Region>| {
            let on = |(at, region): (usize, &'a Region)| {
                region.on(site).map_err(|e| e.within(format!("{list}[{at}]")))
            };
            regions.enumerate().map(on).collect::<Result<Vec<_>>>()
        };
        let mut costs = Vec::new();
        for (at, cost) in request.costs.iter().enumerate() {
            let is_everywhere = cost.quantity.is_some() && cost.region == Region::default();
            let area = (!is_everywhere).then(|| cost.region.on(site)).transpose();
            costs.push((area.map_err(|error| error.within(format!("costs[{at}]")))?, cost));
        }
        ensure!(
            request.min_distance.is_none() || site.geometry().is_some(),
            "min_distance is in metres, but the dataset has no geometry; upload it with its EGRID, or give min_spacing in cells"
        );
        Ok(Self {
            map: request.min_distance.and(site.geometry()).map(|geometry| (site.grid(), geometry)),
            allowed: check("allowed", &mut request.allowed.iter())?,
            forbidden: check("forbidden", &mut request.forbidden.iter())?,
            quotas: check("quotas", &mut request.quotas.iter().map(|quota| &quota.region))?,
            costs,
        })
    }

    pub(super) fn admit(&self, cell: Cell, well: Option<usize>) -> bool {
        let any = |areas: &[Area]| areas.iter().any(|area| area.holds(cell, well));
        (self.allowed.is_empty() || any(&self.allowed)) && !any(&self.forbidden)
    }

    /// `quantity` is that of a meter.
    pub(super) fn slot(&self, cell: Cell, well: Option<usize>, quantity: Option<Quantity>) -> Slot {
        let bit = |(index, area): (usize, &Area)| u64::from(area.holds(cell, well)) << index;
        let priced = self.costs.iter().rev().find(|(area, cost)| {
            area.as_ref().is_none_or(|area| area.holds(cell, well))
                && cost.quantity.is_none_or(|priced| Some(priced) == quantity)
        });
        let centre = self.map.and_then(|(grid, map)| Some(map.centre(grid.position(cell).ok()?)));
        Slot {
            place: centre.map_or([cell.i as f64, cell.j as f64], |[x, y, _]| [x, y]),
            quotas: self.quotas.iter().enumerate().map(bit).sum(),
            cost: priced.map_or(1.0, |(_, cost)| cost.cost),
        }
    }
}

impl Candidates {
    /// The cells of `pivots` survive any thinning.
    pub(super) fn new(
        site: &Site,
        request: &Placement,
        pivots: &dyn Fn() -> Result<Vec<Pivot>>,
        progress: &Progress,
    ) -> Result<Self> {
        let (areas, properties) = (Areas::new(site, request)?, measurable(site, request)?);
        let mut candidates = Self::default();
        for (cell, well, gauges) in installed(site, request, &properties)? {
            candidates.push(cell, well, Slot { cost: 0.0, ..areas.slot(cell, well, None) }, gauges);
        }
        candidates.installed = candidates.all.len();
        match request.among {
            Among::Wells => candidates.add_wells(site, &areas, &properties)?,
            _ => {
                let mut cells = Vec::new();
                for position in 0..site.grid().active_cells() {
                    let cell = site.grid().active_cell(position);
                    cells.extend(
                        areas.admit(cell, None).then(|| (position, areas.slot(cell, None, None))),
                    );
                    progress.advance(0.0)?;
                }
                let room = MOST_ENTRIES.div_ceil(properties.len());
                candidates.thinned = cells.len() > room;
                let pivots = if candidates.thinned { pivots()? } else { Vec::new() };
                let pivots = pivots.iter().map(|pivot| pivot.entry % site.grid().active_cells());
                candidates.add_cells(site, thin(cells, room, &pivots.collect()), &properties);
            }
        }
        Ok(candidates)
    }

    fn push(
        &mut self,
        cell: Cell,
        well: Option<usize>,
        slot: Slot,
        gauges: impl IntoIterator<Item = Gauge>,
    ) {
        let first = self.gauges.len();
        self.gauges.extend(gauges);
        self.all.push(Candidate { cell, well, gauges: first..self.gauges.len() });
        self.slots.push(slot);
    }

    fn add_wells(&mut self, site: &Site, areas: &Areas, properties: &[usize]) -> Result<()> {
        ensure!(
            !site.wells().is_empty(),
            "among is \"wells\", but the dataset has no wells; upload it with a wells file, or choose among the \"grid\""
        );
        let taken: HashSet<usize> =
            self.all.iter().filter_map(|candidate| candidate.well).collect();
        for (index, well) in site.wells().iter().enumerate() {
            if !taken.contains(&index) && areas.admit(well.cell, Some(index)) {
                let gauges = properties.iter().map(|&property| site.gauge(index, property));
                self.push(well.cell, Some(index), areas.slot(well.cell, Some(index), None), gauges);
            }
        }
        Ok(())
    }

    fn add_cells(&mut self, site: &Site, cells: Vec<(usize, Slot)>, properties: &[usize]) {
        let taken: HashSet<Gauge> = self.gauges.iter().cloned().collect();
        for &property in properties {
            for &(position, slot) in &cells {
                let gauge = Gauge::of_cell(property, position);
                if !taken.contains(&gauge) {
                    self.push(site.grid().active_cell(position), None, slot, [gauge]);
                }
            }
        }
    }
}

/// The indices of the properties that can be measured, ascending.
fn measurable(site: &Site, request: &Placement) -> Result<Vec<usize>> {
    let Some(names) = &request.properties else {
        return Ok((0..site.properties().len()).collect());
    };
    ensure!(!names.is_empty(), "properties is empty; name at least one, or leave it out");
    if let Some(name) = names::repeated(names.iter().map(String::as_str)) {
        return Err(invalid!("properties has {name:?} twice"));
    }
    for name in names.iter().filter(|name| site.property(name).is_err()) {
        ensure!(
            name.parse::<Quantity>().is_err(),
            "properties has {name:?}, which is a quantity of a well; choose among the \"meters\", and list it in quantities"
        );
    }
    let indices: Result<BTreeSet<usize>> = names.iter().map(|name| site.property(name)).collect();
    Ok(indices.map_err(|error| error.within("properties"))?.into_iter().collect())
}

/// A place, its well if it is one, and its gauges.
type InstalledPick = (Cell, Option<usize>, Vec<Gauge>);

/// The installed picks: one for each gauge among the grid, and for each place among the wells.
fn installed(site: &Site, request: &Placement, properties: &[usize]) -> Result<Vec<InstalledPick>> {
    let mut picks: Vec<InstalledPick> = Vec::new();
    let mut add = |Installed { well, cell, property, .. }: &Installed| {
        let (cell, well, place) =
            match (well.as_deref().map(|name| site.well(name)).transpose()?, *cell) {
                (Some(well), None) => (site.wells()[well].cell, Some(well), site.gauge(well, 0)),
                (None, Some(cell)) => (cell, None, Gauge::of_cell(0, site.grid().position(cell)?)),
                _ => return Err(invalid!("give either a well or a cell")),
            };
        let named = property.as_deref().map(|name| site.property(name)).transpose()?;
        for &property in named.as_ref().map_or(properties, std::slice::from_ref) {
            let gauge = place.reading(property);
            let mut here = picks
                .iter_mut()
                .filter(|pick| (pick.0, pick.1) == (cell, well))
                .collect::<Vec<_>>();
            let name = &site.properties()[property].name;
            ensure!(
                !here.iter().any(|pick| pick.2.contains(&gauge)),
                "the gauge of {name:?} there is listed twice"
            );
            match here.pop().filter(|_| request.among == Among::Wells) {
                Some(pick) => pick.2.push(gauge),
                None => picks.push((cell, well, vec![gauge])),
            }
        }
        Ok(())
    };
    for (index, installed) in request.installed.iter().enumerate() {
        add(installed).map_err(|error| error.within(format!("installed[{index}]")))?;
    }
    Ok(picks)
}

/// About `room` of the cells, where there are more: those `kept`, and others spread evenly over
/// each combination of quotas, and again over its cheapest cells.
fn thin(cells: Vec<(usize, Slot)>, room: usize, kept: &HashSet<usize>) -> Vec<(usize, Slot)> {
    if cells.len() <= room {
        return cells;
    }
    let mut classes: BTreeMap<u64, Vec<usize>> = BTreeMap::new();
    (0..cells.len())
        .for_each(|index| classes.entry(cells[index].1.quotas).or_default().push(index));
    let mut chosen: BTreeSet<usize> =
        (0..cells.len()).filter(|&index| kept.contains(&cells[index].0)).collect();
    let least = room.div_ceil(4 * classes.len());
    for class in classes.values_mut() {
        let share = (room * class.len() / cells.len() * 3 / 4).max(least);
        chosen.extend(evenly(class.len(), share).map(|at| class[at]));
        let cost = |index: usize| cells[index].1.cost;
        class.sort_by(|&a, &b| cost(a).total_cmp(&cost(b)));
        let cheap =
            class.partition_point(|&index| cost(index) <= cost(class[least.min(class.len()) - 1]));
        chosen.extend(evenly(cheap, least).map(|at| class[at]));
    }
    chosen.into_iter().map(|index| cells[index]).collect()
}
