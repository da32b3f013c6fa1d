//! A field's history as an include file for the SCHEDULE section of an ECLIPSE or OPM Flow deck.

mod flows;
mod steps;

use std::fmt::Write;

use serde::Deserialize;

use self::flows::{Flow, WellHistory};
pub(crate) use self::steps::Step;
use crate::field::{Site, Unit};
use crate::formats::readings::Measure;
use crate::method::{Record, Source};
use crate::{Error, Result};

/// About what a well's lines take in one step.
const BYTES_FOR_A_WELL: u64 = 80;

/// The rate that a schedule holds its producers to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
pub(crate) enum Control {
    #[default]
    Orat,
    Lrat,
    Grat,
    Resv,
}

/// A deck's system of units.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
pub(crate) enum DeckUnits {
    Metric,
    Field,
}

impl DeckUnits {
    /// Runs whose pressures are in psi came from a deck in FIELD units.
    fn of_site(site: &Site) -> Self {
        let unit = Measure::pressure(site).and_then(|pressure| pressure.unit(site));
        if unit == Some(Unit::Psi) { Self::Field } else { Self::Metric }
    }

    /// Returns its units of liquid rates, of gas rates and of pressures.
    fn units(self) -> [Unit; 3] {
        match self {
            Self::Metric => [Unit::Sm3PerDay, Unit::Sm3PerDay, Unit::Bar],
            Self::Field => [Unit::StbPerDay, Unit::MscfPerDay, Unit::Psi],
        }
    }
}

/// How to write a schedule.
pub(crate) struct ScheduleOptions {
    /// Default: the readings' own times, or months where those are many.
    pub step: Option<Step>,
    pub control: Control,
    /// Default: those of the runs.
    pub units: Option<DeckUnits>,
    /// The first and the last time, on the dataset's axis. Default: those of the rates.
    pub from: Option<f64>,
    pub to: Option<f64>,
    pub most_bytes: u64,
}

/// How a well is run in one step.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Producer,
    WaterInjector,
    GasInjector,
}

impl Role {
    /// Returns the role in which the well flowed longest, and whether it had another too. A well
    /// that did not flow keeps the role that it had `before`.
    fn of(flow: &Flow, before: Option<Self>) -> (Self, bool) {
        let [oil, water, gas, water_injected, gas_injected] = flow.days_flowing;
        let days = [
            (Self::GasInjector, gas_injected),
            (Self::WaterInjector, water_injected),
            (Self::Producer, oil.max(water).max(gas)),
        ];
        let flowing = days.into_iter().filter(|&(_, days)| days > 0.0);
        let longest = flowing.clone().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(role, _)| role);
        let metered = match flow.rates {
            [None, None, None, Some(_), _] => Self::WaterInjector,
            [None, None, None, None, Some(_)] => Self::GasInjector,
            _ => Self::Producer,
        };
        (longest.or(before).unwrap_or(metered), flowing.count() > 1)
    }
}

/// A well as the schedule has left it so far.
struct ScheduledWell<'a> {
    name: &'a str,
    history: WellHistory,
    role: Option<Role>,
    /// The last known rates, which hold through a step that has no reading of them.
    rates: [f64; 5],
    efficiency: f64,
    steps_without_rates: usize,
    steps_in_two_roles: usize,
}

/// The records of each keyword in one step.
#[derive(Default)]
struct Keywords {
    producers: String,
    injectors: String,
    efficiencies: String,
}

impl ScheduledWell<'_> {
    fn add_step(
        &mut self,
        flow: Flow,
        control: Control,
        units: DeckUnits,
        keywords: &mut Keywords,
    ) {
        if flow.rates.iter().all(Option::is_none) {
            self.steps_without_rates += usize::from(self.role.is_some());
            return;
        }
        let (role, has_two_roles) = Role::of(&flow, self.role);
        self.steps_in_two_roles += usize::from(has_two_roles);
        if self.role.replace(role) != Some(role) {
            self.rates = [0.0; 5];
        }
        for (held, rate) in self.rates.iter_mut().zip(flow.rates) {
            *held = rate.unwrap_or(*held);
        }
        // A well that is read as not flowing is not kept open by a rate from an earlier step.
        if flow.days_flowing == [0.0; 5] && flow.rates[0].is_some() {
            self.rates = [0.0; 5];
        }
        let [liquid, gas, pressure] = units.units();
        let [bhp, thp] = [flow.bhp, flow.thp].map(|value| item(value, Unit::Bar, pressure));
        let rate = |index: usize, unit| item(Some(self.rates[index]), Unit::Sm3PerDay, unit);
        let name = self.name;
        if role == Role::Producer {
            let status = status(self.rates[..3].iter().sum());
            let mode = self.mode(control);
            let rates = [rate(0, liquid), rate(1, liquid), rate(2, gas)].join(" ");
            keywords.producers += &format!("  '{name}' {status} {mode} {rates} 2* {thp} {bhp} /\n");
        } else {
            let (phase, index, unit) =
                if role == Role::WaterInjector { ("WATER", 3, liquid) } else { ("GAS", 4, gas) };
            let status = status(self.rates[index]);
            keywords.injectors +=
                &format!("  '{name}' {phase} {status} {} {bhp} {thp} /\n", rate(index, unit));
        }
        if std::mem::replace(&mut self.efficiency, flow.uptime) as f32 != flow.uptime as f32 {
            keywords.efficiencies += &format!("  '{name}' {} /\n", digits(flow.uptime));
        }
    }

    /// Returns the control that was asked for or, if its rate is 0, one whose rate is not.
    fn mode(&self, control: Control) -> &'static str {
        let [oil, water, gas, ..] = self.rates;
        match control {
            Control::Resv => "RESV",
            Control::Orat if oil > 0.0 && !self.history.has_only_liquid => "ORAT",
            Control::Grat if gas > 0.0 => "GRAT",
            _ if oil + water == 0.0 && gas > 0.0 => "GRAT",
            _ => "LRAT",
        }
    }

    fn warnings(&self) -> impl Iterator<Item = String> {
        let name = self.name;
        let gaps = self.steps_without_rates;
        let mixed = self.steps_in_two_roles;
        [
            (gaps > 0).then(|| format!("{name} has no rate in {gaps} of the steps, and runs on there as in the step before")),
            (mixed > 0).then(|| format!("{name} changed its role within {mixed} of the steps, and has the longer one there; take a shorter step")),
            self.history.has_only_liquid.then(|| format!("{name} has liquid of no known water cut, which is written as oil under LRAT")),
        ]
        .into_iter()
        .flatten()
    }
}

/// A stopped well, unlike a shut one, goes on reporting its pressure.
fn status(rate: f64) -> &'static str {
    if rate > 0.0 { "OPEN" } else { "STOP" }
}

fn item(value: Option<f64>, from: Unit, to: Unit) -> String {
    value.and_then(|value| from.convert(value, to).ok()).map_or("1*".into(), digits)
}

/// Returns seven digits or so, in few enough characters for a deck's 132 columns.
fn digits(value: f64) -> String {
    match value.min(f32::MAX.into()) as f32 {
        value if value == 0.0 || (1e-4..1e9).contains(&value) => value.to_string(),
        value => format!("{value:e}"),
    }
}

/// Whether a deck can hold this name between quotes, and takes it for one well and not a pattern.
fn is_plain_name(name: &str) -> bool {
    !name.contains(|c: char| c.is_control() || "'\"*?[]\\\u{2028}\u{2029}".contains(c))
}

fn scheduled_wells<'a>(
    records: &[Record],
    site: &'a Site,
    warnings: &mut Vec<String>,
) -> Vec<ScheduledWell<'a>> {
    let mut of_wells = vec![Vec::new(); site.wells().len()];
    for record in records {
        if let Source::Well(well, _) = record.source {
            of_wells[well].push(record);
        }
    }
    let mut times: Vec<f64> = of_wells.iter().flatten().map(|record| record.time).collect();
    times.sort_by(f64::total_cmp);
    let mut wells = Vec::new();
    for (well, mut records) in site.wells().iter().zip(of_wells) {
        records.sort_by(|a, b| a.time.total_cmp(&b.time));
        let Some(first) = records.first() else { continue };
        if !is_plain_name(&well.name) {
            warnings.push(format!(
                "the well {:?} is left out, since no deck can hold its name",
                well.name
            ));
            continue;
        }
        let earlier = times[..times.partition_point(|&time| time < first.time)].last();
        wells.push(ScheduledWell {
            name: &well.name,
            history: WellHistory::new(&records, earlier.copied().unwrap_or(0.0)),
            role: None,
            rates: [0.0; 5],
            efficiency: 1.0,
            steps_without_rates: 0,
            steps_in_two_roles: 0,
        });
    }
    wells
}

/// Writes the keyword that takes a run from one time to the next.
fn advance(text: &mut String, site: &Site, from: f64, to: f64) {
    let record = match site.moment(to) {
        Some(moment) if moment.time() == jiff::civil::Time::midnight() => {
            format!("DATES\n  {} /\n/", moment.strftime("%-d '%b' %Y"))
        }
        Some(moment) => format!("DATES\n  {} /\n/", moment.strftime("%-d '%b' %Y '%H:%M:%S'")),
        None => format!("TSTEP\n  {} /", to - from),
    };
    *text += &(record.to_uppercase() + "\n\n");
}

/// Returns the wells' records as a schedule that starts at the dataset's time 0. The `warnings`
/// stand at its top, as comments.
pub(crate) fn to_schedule(
    records: &[Record],
    site: &Site,
    options: &ScheduleOptions,
    mut warnings: Vec<String>,
) -> Result<String> {
    let mut wells = scheduled_wells(records, site, &mut warnings);
    let changes = wells.iter().flat_map(|well| well.history.changes()).collect();
    let times = steps::times(changes, site, options)?;
    if (times.len() * wells.len()) as u64 * BYTES_FOR_A_WELL > options.most_bytes {
        return Err(Error::TooLarge(format!(
            "step: {} steps make too long a schedule; take a longer step, or raise --max-response",
            times.len()
        )));
    }
    let units = options.units.unwrap_or_else(|| DeckUnits::of_site(site));
    let mut body = String::new();
    if times[0] > 0.0 {
        advance(&mut body, site, 0.0, times[0]);
    }
    for step in times.windows(2) {
        let mut keywords = Keywords::default();
        for well in &mut wells {
            well.add_step(
                well.history.flow(step[0], step[1]),
                options.control,
                units,
                &mut keywords,
            );
        }
        let Keywords { producers, injectors, efficiencies } = keywords;
        for (keyword, lines) in
            [("WCONHIST", producers), ("WCONINJH", injectors), ("WEFAC", efficiencies)]
        {
            if !lines.is_empty() {
                body += &format!("{keyword}\n{lines}/\n");
            }
        }
        advance(&mut body, site, step[0], step[1]);
    }
    warnings.extend(wells.iter().flat_map(ScheduledWell::warnings));

    let units = format!("{units:?}").to_uppercase();
    let mut text = format!(
        "-- The field's history, in {units} units. Include it after WELSPECS and COMPDAT.\n"
    );
    for warning in warnings {
        let _ = writeln!(text, "-- Warning: {}", warning.replace(char::is_control, " "));
    }
    Ok(text + "\n" + &body)
}
