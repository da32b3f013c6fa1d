//! The meters or the surveys that a request leaves to choose from.

use super::candidates::Areas;
use super::measurements::{Horizon, Measurement, Meter, check_time};
use super::rules::Slot;
use super::{Among, Installed, Moment, Placement};
use crate::Result;
use crate::field::{Cell, Gauge, Quantity};
use crate::method::survey::{Acquisition, MOST_SURVEYS, Survey};
use crate::method::{Noise, Source};

/// These follow from the rates of the phases, so they are on offer only where they are asked for.
const DERIVED: [Quantity; 3] = [Quantity::LiquidRate, Quantity::WaterCut, Quantity::GasOilRatio];
/// What the constraints see of a survey, which is in no place.
const EVERYWHERE: Slot = Slot { place: [0.0; 2], quotas: 0, cost: 1.0 };

/// One possible pick.
#[derive(Debug, Clone)]
pub(super) struct Offer {
    pub(super) measurement: Measurement,
    /// A meter's cell, and its well if it is in one.
    pub(super) place: Option<(Cell, Option<usize>)>,
    pub(super) slot: Slot,
}

/// What a field has, and what it may add.
#[derive(Debug, Default)]
pub(super) struct Offers {
    /// What is installed, but is of the other kind than the picks.
    pub(super) background: Vec<Measurement>,
    pub(super) installed: Vec<Offer>,
    pub(super) new: Vec<Offer>,
}

struct Builder<'a> {
    horizon: Horizon<'a>,
    request: &'a Placement,
    areas: Areas<'a>,
    /// What a well's meters may be of.
    quantities: Vec<Quantity>,
    /// The meters and the surveys' times that have been seen so far.
    sources: Vec<Source>,
    times: Vec<f64>,
}

impl Offers {
    pub(super) fn new(horizon: Horizon, request: &Placement) -> Result<Self> {
        let mut builder = Builder::new(horizon, request)?;
        let mut offers = Self::default();
        for (index, installed) in request.installed.iter().enumerate() {
            let found = builder.installed(installed);
            for offer in found.map_err(|error| error.within(format_args!("installed[{index}]")))? {
                if offer.place.is_some() == (request.among == Among::Meters) {
                    offers
                        .installed
                        .push(Offer { slot: Slot { cost: 0.0, ..offer.slot }, ..offer });
                } else {
                    offers.background.push(offer.measurement);
                }
            }
        }
        offers.new = match request.among {
            Among::Meters => builder.new_meters()?,
            _ => builder.new_surveys()?,
        };
        Ok(offers)
    }
}

impl<'a> Builder<'a> {
    fn new(horizon: Horizon<'a>, request: &'a Placement) -> Result<Self> {
        let known = horizon.prior.quantities();
        let mut quantities =
            Vec::from_iter(known.iter().copied().filter(|one| !DERIVED.contains(one)));
        if let Some(asked) = &request.quantities {
            ensure!(!asked.is_empty(), "quantities is empty; name at least one, or leave it out");
            for &quantity in asked {
                check_quantity(known, quantity).map_err(|error| error.within("quantities"))?;
            }
            quantities =
                known.iter().copied().filter(|quantity| asked.contains(quantity)).collect();
        }
        for name in request.noise.keys().filter(|name| horizon.site.property(name).is_err()) {
            name.parse::<Quantity>().map_err(|error| error.within("noise"))?;
        }
        let areas = Areas::new(horizon.site, request)?;
        Ok(Self { horizon, request, areas, quantities, sources: Vec::new(), times: Vec::new() })
    }

    fn installed(&mut self, installed: &Installed) -> Result<Vec<Offer>> {
        let Horizon { prior, site, .. } = self.horizon;
        let Installed { well, cell, property, quantity, time } = installed;
        let well = well.as_deref().map(|name| site.well(name)).transpose()?;
        let property = property.as_deref().map(|name| site.property(name)).transpose()?;
        let (cell, sources) = match (well, *cell, property, *quantity, time) {
            (None, None, None, None, Some(time)) => return Ok(vec![self.survey(time)?]),
            (None, Some(cell), Some(property), None, None) => {
                let gauge = Gauge::of_cell(property, site.grid().position(cell)?);
                (cell, vec![Source::Gauge(gauge)])
            }
            (Some(well), None, Some(property), None, None) => {
                (site.wells()[well].cell, vec![Source::Gauge(site.gauge(well, property))])
            }
            (Some(well), None, None, Some(quantity), None) => {
                check_quantity(prior.quantities(), quantity)?;
                (site.wells()[well].cell, vec![Source::Well(well, quantity)])
            }
            (Some(well), None, None, None, None) => {
                (site.wells()[well].cell, self.sources_in(well))
            }
            _ => {
                return Err(invalid!(
                    "give a well and its quantity, a well or a cell and its property, or the time of a survey"
                ));
            }
        };
        let mut offers = Vec::new();
        for source in sources {
            ensure!(!self.sources.contains(&source), "that meter is listed twice");
            self.sources.push(source.clone());
            offers.push(self.meter(source, cell, well, f64::MIN));
        }
        Ok(offers)
    }

    fn new_meters(&self) -> Result<Vec<Offer>> {
        let Horizon { prior, site, time } = self.horizon;
        ensure!(!prior.quantities().is_empty(), "among is \"meters\", but {NO_SERIES}");
        let since = self.request.since.as_ref().map(|since| since.on_axis(site)).transpose();
        let since = since.map_err(|error| error.within("since"))?.unwrap_or(f64::MIN);
        ensure!(
            since <= time,
            "since is {since}, which is after the time {time} at which the field is wanted"
        );
        let mut offers = Vec::new();
        for (index, well) in site.wells().iter().enumerate() {
            if !self.areas.admit(well.cell, Some(index)) {
                continue;
            }
            for source in self.sources_in(index) {
                if !self.sources.contains(&source) {
                    offers.push(self.meter(source, well.cell, Some(index), since));
                }
            }
        }
        Ok(offers)
    }

    fn new_surveys(&mut self) -> Result<Vec<Offer>> {
        let mut times = self.request.times.as_slice();
        if times.is_empty()
            && let Some(planned) = &self.request.survey
        {
            times = planned.time.as_slice();
        }
        ensure!(
            !times.is_empty(),
            "among is \"surveys\", but times is empty; give the times at which one could be made"
        );
        let mut offers = Vec::new();
        for (index, time) in times.iter().enumerate() {
            offers.push(
                self.survey(time).map_err(|error| error.within(format_args!("times[{index}]")))?,
            );
        }
        Ok(offers)
    }

    /// Returns the meters that a well could have. One that would read 0 in every run is left out.
    fn sources_in(&self, well: usize) -> Vec<Source> {
        let prior = self.horizon.prior;
        let mean = prior.runs.series.mean();
        let mut sources = Vec::new();
        for &quantity in &self.quantities {
            let Some((row, id)) =
                prior.wells.row(well, quantity).zip(prior.variable_of_quantity(quantity))
            else {
                continue;
            };
            let zero = prior.variable(id).scale.apply(0.0) as f32;
            if (0..mean.columns).any(|knot| mean.column(knot)[row] != zero) {
                sources.push(Source::Well(well, quantity));
            }
        }
        sources
    }

    fn meter(&self, source: Source, cell: Cell, well: Option<usize>, since: f64) -> Offer {
        let is_named = |name: &str| match &source {
            Source::Gauge(gauge) => self.horizon.site.property(name).ok() == Some(gauge.property),
            Source::Well(_, quantity) => quantity.is_called(name),
        };
        let stated = self.request.noise.iter().find(|(name, _)| is_named(name));
        let noise = stated.map(|(_, &deviation)| Noise::new(0.0, deviation));
        let meter = Meter { source, since, noise };
        Offer {
            slot: self.areas.slot(cell, well, meter.quantity()),
            place: Some((cell, well)),
            measurement: Measurement::Meter(meter),
        }
    }

    fn survey(&mut self, time: &Moment) -> Result<Offer> {
        let Horizon { prior, site, .. } = self.horizon;
        let planned = self.request.survey.as_ref().ok_or_else(|| {
            invalid!("survey is missing; say what would be mapped, as in {{\"property\": \"oil_saturation\", \"baseline\": 0}}")
        })?;
        let time = time.on_axis(site)?;
        check_time(prior, time)?;
        ensure!(!self.times.contains(&time), "a survey at the time {time} is listed twice");
        ensure!(
            self.times.len() < MOST_SURVEYS,
            "there are too many surveys; give at most {MOST_SURVEYS}"
        );
        self.times.push(time);
        let [first, end] = planned.layers.unwrap_or([0, site.grid().layers()]);
        let acquisition = Acquisition {
            time,
            baseline: planned.baseline.as_ref().map(|then| then.on_axis(site)).transpose()?,
            property: site.property(&planned.property)?,
            layers: first..end,
            noise: planned.noise,
            resolution: planned.resolution.unwrap_or_default(),
        };
        let measurement = Measurement::Survey(Survey::planned(site, acquisition)?);
        Ok(Offer { measurement, place: None, slot: EVERYWHERE })
    }
}

const NO_SERIES: &str =
    "the runs have no well series; upload their summaries with them, and train again";

fn check_quantity(known: &[Quantity], quantity: Quantity) -> Result<()> {
    ensure!(!known.is_empty(), "{quantity} is a quantity of a well, but {NO_SERIES}");
    let names = Vec::from_iter(known.iter().map(|quantity| quantity.name()));
    ensure!(known.contains(&quantity), "the runs lack {quantity}; they have {}", names.join(", "));
    Ok(())
}
