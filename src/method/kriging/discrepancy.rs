//! How a real field's records may differ from any run's.
//!
//! The runs vary the rock, but they share one simulator, one plan and perfect gauges. Each way in
//! which a field departs from that is a component of the covariance, whose size `theta` the field's
//! own records choose. Statisticians call this model discrepancy, with variance components:
//!
//! ```text
//! S = taper o C_yy + R + sum of theta^2 U U'
//! ```
//!
//! | cause | a column of `U` for | its entries | moves the field |
//! | --- | --- | --- | --- |
//! | `CommonOffset` | all gauges | 1 bar on every pressure | no |
//! | `Offset` | each gauge | 1 bar on its pressures | no |
//! | `Meter` | each meter | the values that it read | no |
//! | `Productivity` | each well | its drawdown | no |
//! | `Scatter` | each observation | its drawdown, or the runs' rate | no |
//! | `Drift` | each stretch of time | a ramp of 1 bar on every pressure | yes |
//! | `Response` | each well, twice | its departures from the runs' rates, fading with time and distance | yes |

use faer::Mat;

use super::anomalies::Sampler;
use super::observe::{Channel, History, Observed, Operator};
use super::prior::{Prior, Runs, locate, reservoir_pressure};
use crate::field::{Gauge, Quantity, Site};
use crate::method::Source;
use crate::smoother::{Bump, Component, Patterns, Reach};

/// A departure is remembered for these shares of the trained time: near the well, and in the whole
/// reservoir's balance.
const MEMORIES: [f64; 2] = [0.02, 0.3];
/// A departure's effect on pressure halves at this distance from its well, in radii of the grid.
const REACH: f32 = 0.2;
/// The drift goes on for at most so many times the trained time.
const LONGEST_DRIFT: f64 = 10.0;
/// A window's scatter grows as the window fades, but only until this share of it is left. Its noise
/// grows on, so that a window which is barely there has no say in the size of the scatter.
const FAINT: f64 = 0.25;

/// A way in which a field may differ. Its number is that of its component.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cause {
    /// All pressure gauges are off alike, as when the runs' datum is not the field's.
    CommonOffset,
    /// A gauge is off its depth, or wrongly calibrated.
    Offset,
    /// A meter reads a share too much or too little, as allocated rates do.
    Meter,
    /// A well has another skin or productivity index.
    Productivity,
    /// A well is run a little otherwise from one time to the next.
    Scatter,
    /// The reservoir's pressure wanders from the runs', as under another aquifer. It is a random walk.
    Drift,
    /// The pressure answers to rates that left the plan.
    Response,
    /// The caller knows how uncertain a gauge's offset is. Its size is not fitted.
    Declared,
}

impl Cause {
    /// Returns the size from which the search starts. It is as large as the cause may well be: in bar
    /// for the offsets, the drift and the response, and as a share for the rest.
    fn first_guess(self) -> f64 {
        match self {
            Self::CommonOffset | Self::Offset => 10.0,
            Self::Meter | Self::Scatter => 0.1,
            Self::Productivity => 0.2,
            Self::Drift => 3.0,
            Self::Response => 5.0,
            Self::Declared => 1.0,
        }
    }

    fn component(self, patterns: Patterns) -> Component {
        Component {
            is_guess: self != Self::Declared,
            ..Component::new(self.first_guess(), patterns)
        }
    }
}

/// Whose the columns of one history's components are.
#[derive(Debug, Clone, Default)]
pub(crate) struct Discrepancy {
    /// The instrument of each column of `Offset`.
    pub(crate) gauges: Vec<usize>,
    /// The instrument of each column of `Meter`.
    pub(crate) meters: Vec<usize>,
    /// The well of each column of `Productivity`.
    pub(crate) wells: Vec<usize>,
}

/// What the components need to know of one observation. Every value is scaled.
struct Row {
    instrument: usize,
    well: Option<usize>,
    /// What one bar is here. It is 0 for anything but a pressure.
    bar: f64,
    /// Whether it is a pressure at depth, rather than at the tubing head.
    is_downhole: bool,
    /// What a meter read, and what the runs' mean is. Both are 0 for anything but a rate or a ratio.
    read: f64,
    expected: f64,
    /// The runs' mean pressure in the well's cell less that in the well, while it flows.
    drawdown: f64,
    is_meter: bool,
}

struct Builder<'a> {
    prior: &'a Prior,
    runs: &'a Runs,
    site: &'a Site,
    history: &'a History,
    observed: &'a Observed,
    /// What one bar is in each variable, scaled. It is 0 for those that are no pressure.
    bars: Vec<f64>,
    rows: Vec<Row>,
}

impl Discrepancy {
    /// Returns it with a component for each [`Cause`], in their order. `offsets` has the declared
    /// deviations of some sources' offsets, in their own units.
    pub(crate) fn new(
        prior: &Prior,
        runs: &Runs,
        site: &Site,
        history: &History,
        observed: &Observed,
        values: &[f64],
        offsets: &[(Source, f64)],
    ) -> (Self, Vec<Component>) {
        let mut builder = Builder {
            prior,
            runs,
            site,
            history,
            observed,
            bars: bars(prior, site),
            rows: Vec::new(),
        };
        let means = Sampler { runs, operators: &observed.operators }.observed_mean(history.time);
        builder.rows = (0..values.len()).map(|at| builder.row(at, values[at], means[at])).collect();
        let gauges = builder.owners(|row| (row.bar > 0.0).then_some(row.instrument));
        let meters = builder.owners(|row| row.is_meter.then_some(row.instrument));
        let wells = builder.owners(|row| row.well.filter(|_| row.drawdown != 0.0));
        let declared = declared_offsets(history, offsets);
        let components = vec![
            Cause::CommonOffset.component(
                builder.columns(&[0], |row, _| if row.is_downhole { row.bar } else { 0.0 }),
            ),
            Cause::Offset.component(
                builder.columns(&gauges, |row, gauge| only(row.instrument == gauge, row.bar)),
            ),
            Cause::Meter.component(
                builder.columns(&meters, |row, meter| only(row.instrument == meter, row.read)),
            ),
            Cause::Productivity.component(
                builder.columns(&wells, |row, well| only(row.well == Some(well), row.drawdown)),
            ),
            Cause::Scatter.component(builder.scatter()),
            builder.drift(),
            builder.response(),
            Cause::Declared.component(builder.declared(&declared)),
        ];
        (Self { gauges, meters, wells }, components)
    }
}

fn only(holds: bool, value: f64) -> f64 {
    if holds { value } else { 0.0 }
}

/// Returns what one bar is in each variable, scaled.
fn bars(prior: &Prior, site: &Site) -> Vec<f64> {
    let mut bars = vec![0.0; prior.variables.len()];
    if let Some((property, in_bar)) = reservoir_pressure(site) {
        bars[property] = (in_bar * prior.variables[property].scale.range()).recip();
    }
    for id in [Quantity::Bhp, Quantity::Thp]
        .into_iter()
        .filter_map(|quantity| prior.variable_of_quantity(quantity))
    {
        bars[id.0] = prior.variable(id).scale.range().recip();
    }
    bars
}

fn declared_offsets(history: &History, offsets: &[(Source, f64)]) -> Vec<(usize, f64)> {
    let found = offsets.iter().filter_map(|(source, deviation)| {
        let instrument = history.instruments.iter().position(|known| known.source == *source)?;
        Some((instrument, *deviation))
    });
    found.collect()
}

impl Builder<'_> {
    fn row(&self, at: usize, value: f64, mean: f64) -> Row {
        let observation = &self.observed.observations[at];
        let variable = observation.point.variable;
        let source = &self.history.instruments[observation.instrument].source;
        let channel = self.history.windows[at].channel;
        let well = if let Source::Well(well, _) = source { Some(*well) } else { None };
        let is_meter = channel == Channel::Meter;
        let zero = self.prior.variable(variable).scale.apply(0.0);
        let drawdown =
            well.filter(|_| channel == Channel::Flowing).and_then(|well| self.drawdown(at, well));
        Row {
            instrument: observation.instrument,
            well,
            bar: self.bars[variable.0],
            is_downhole: !matches!(source, Source::Well(_, Quantity::Thp)),
            read: only(is_meter, value - zero),
            expected: only(is_meter, mean - zero),
            drawdown: drawdown.unwrap_or(0.0) * self.bars[variable.0],
            is_meter,
        }
    }

    /// Returns the runs' mean drawdown of a well in bar, over the times of an observation.
    fn drawdown(&self, at: usize, well: usize) -> Option<f64> {
        let Self { prior, runs, site, history, observed, .. } = self;
        let (property, in_bar) = reservoir_pressure(site)?;
        let cell = Gauge::of_cell(property, site.gauge(well, property).positions[0]);
        let bracket = runs.states.locate(history.windows[at].time);
        let in_cell = Operator::of_gauge(&prior.basis, &cell).read(runs.states.mean(), &bracket);
        let of_well = Operator {
            first_row: prior.wells.row(well, Quantity::Bhp)?,
            ..observed.operators[at].clone()
        };
        let mut knots = Vec::new();
        of_well.weigh_knots(&runs.series, history.time, &mut knots);
        let in_well = of_well.read(runs.series.mean(), &knots);
        let bhp = prior.variable(prior.variable_of_quantity(Quantity::Bhp)?);
        Some(in_bar * prior.variables[property].restore(in_cell) - bhp.restore(in_well))
    }

    /// Returns the instruments or the wells that some row names, in the order of the rows.
    fn owners(&self, owner: impl Fn(&Row) -> Option<usize>) -> Vec<usize> {
        let mut owners: Vec<usize> = self.rows.iter().filter_map(owner).collect();
        owners.dedup();
        owners
    }

    /// Returns a pattern for each of some owners.
    fn columns(&self, owners: &[usize], entry: impl Fn(&Row, usize) -> f64) -> Patterns {
        Patterns::Shared(Mat::from_fn(self.rows.len(), owners.len(), |at, column| {
            entry(&self.rows[at], owners[column])
        }))
    }

    fn scatter(&self) -> Patterns {
        let pairs = self.rows.iter().zip(&self.observed.observations);
        let sizes = pairs.map(|(row, observation)| {
            (row.drawdown + row.expected) / observation.presence.max(FAINT).sqrt()
        });
        Patterns::Independent(sizes.collect())
    }

    fn declared(&self, declared: &[(usize, f64)]) -> Patterns {
        Patterns::Shared(Mat::from_fn(self.rows.len(), declared.len(), |at, column| {
            let (instrument, deviation) = declared[column];
            let row = &self.rows[at];
            let range =
                self.prior.variable(self.observed.observations[at].point.variable).scale.range();
            let is_in_bar = row.well.is_some() && row.bar > 0.0;
            // An offset that is unknown by a thousand ranges is as good as one that is wholly so.
            only(
                row.instrument == instrument,
                (deviation * if is_in_bar { row.bar } else { range.recip() }).min(1e3),
            )
        }))
    }

    /// The walk is linear between the nodes. Each stretch adds its share of the trained time to the
    /// variance, so `theta` is the deviation after all of that time.
    fn drift(&self) -> Component {
        let duration = self.runs.duration().max(f64::MIN_POSITIVE);
        let time = self.history.time.min(self.runs.states.start() + LONGEST_DRIFT * duration);
        let mut nodes = self.history.nodes.0.clone();
        let last = nodes.len() - 1;
        nodes[last] = nodes[last].max(time);
        let ramp = |stretch: usize, time: f64| {
            let length = nodes[stretch + 1] - nodes[stretch];
            (length / duration).min(LONGEST_DRIFT).sqrt()
                * ((time - nodes[stretch]) / length).clamp(0.0, 1.0)
        };
        let patterns = Mat::from_fn(self.rows.len(), last, |at, stretch| {
            self.rows[at].bar * ramp(stretch, self.history.windows[at].time)
        });
        let bumps = (0..last).map(|stretch| Bump {
            height: ramp(stretch, time) as f32,
            centre: [0.0; 2],
            radius: f32::INFINITY,
        });
        self.on_the_map(Cause::Drift, patterns, bumps.collect())
    }

    fn response(&self) -> Component {
        let mut columns = Vec::new();
        let mut bumps = Vec::new();
        let departed = self.history.departures.iter().enumerate();
        for (well, departures) in
            departed.filter(|(_, departures)| departures.iter().any(|&flow| flow != 0.0))
        {
            let centre = self.prior.places.centre(&self.site.gauge(well, 0).positions);
            let nearness = Bump { height: 1.0, centre, radius: REACH };
            for memory in MEMORIES {
                let remembered = self.remembered(departures, memory);
                columns.push(Vec::from_iter(
                    (0..self.rows.len()).map(|at| self.felt(at, &remembered, &nearness)),
                ));
                bumps.push(Bump {
                    height: self.at_time(&remembered, self.history.time) as f32,
                    ..nearness
                });
            }
        }
        let patterns =
            Mat::from_fn(self.rows.len(), columns.len(), |at, column| columns[column][at]);
        self.on_the_map(Cause::Response, patterns, bumps)
    }

    /// Returns the departures at each knot, with each fading as `exp(-age / memory)`.
    fn remembered(&self, departures: &[f64], memory: f64) -> Vec<f64> {
        let mut previous = self.runs.states.start();
        let mut level = 0.0;
        let mut levels = Vec::with_capacity(departures.len());
        for (&knot, departure) in self.runs.series.times.iter().zip(departures) {
            let kept = (-(knot - previous).max(0.0)
                / (memory * self.runs.duration()).max(f64::MIN_POSITIVE))
            .exp();
            level = kept * level + (1.0 - kept) * departure;
            levels.push(level);
            previous = knot;
        }
        levels
    }

    /// Returns what an observation feels of a well's remembered departures.
    fn felt(&self, at: usize, remembered: &[f64], nearness: &Bump) -> f64 {
        if self.rows[at].bar == 0.0 {
            return 0.0;
        }
        let times = self.observed.operators[at].times.iter();
        let level: f64 = times
            .map(|(offset, weight)| weight * self.at_time(remembered, self.history.time + offset))
            .sum();
        self.rows[at].bar
            * level
            * f64::from(nearness.at(self.observed.observations[at].point.place))
    }

    /// Returns a value that is given at the series' knots, which is held beyond them.
    fn at_time(&self, at_knots: &[f64], time: f64) -> f64 {
        let series = &self.runs.series;
        let bracket = locate(&series.times, time.min(series.end()));
        bracket.into_iter().map(|(knot, share)| share * at_knots[knot]).sum()
    }

    /// Returns a component that moves every pressure: of the cells, and of the wells.
    fn on_the_map(&self, cause: Cause, patterns: Mat<f64>, bumps: Vec<Bump>) -> Component {
        let factors = self.bars.iter().map(|&bar| bar as f32).collect();
        Component {
            reach: Reach::Map { bumps, factors },
            ..cause.component(Patterns::Shared(patterns))
        }
    }
}
