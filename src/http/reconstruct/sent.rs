//! A body of readings, and the options that a table has in the query.

use jiff::tz::TimeZone;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};
use utoipa::IntoParams;

use crate::failure::Outcome;
use crate::field::Site;
use crate::formats::json::Named;
use crate::formats::readings::{self, DateOrder, Decimal, Period, Stamp, TableOptions};
use crate::formats::{json, time};
use crate::http::body::Text;
use crate::http::extract;
use crate::service::readings::localise;
use crate::service::reconstruct::{Input, Mode, Solving};

/// How to read a table, where it does not say.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(in crate::http) struct ReadingQuery {
    /// For a table: the property or well quantity of columns that name only a well.
    measured: Option<String>,
    /// For a table: how to read a date such as 01/02/2024.
    date_order: Option<DateOrder>,
    /// For a table: how to read a number such as 1,234.
    decimal: Option<Decimal>,
    /// The zone of times that name none, such as `Europe/Oslo`. Default: UTC.
    zone: Option<String>,
    /// For a workbook: the sheet. Default: the first that holds readings.
    sheet: Option<String>,
    /// For a table: the time that a row's volumes, or its mean rates, cover.
    period: Option<Period>,
    /// For a table: the end of its period at which a row is dated.
    stamp: Option<Stamp>,
    /// For a table: what some columns hold, such as `Name:well,Qo:oil volume (stb),Code:ignore`, or
    /// the same as a JSON object.
    columns: Option<String>,
}

impl ReadingQuery {
    /// `property` is the route's other name for `measured`.
    pub(in crate::http) fn options(&self, property: Option<&str>) -> Outcome<TableOptions> {
        Ok(TableOptions {
            date_order: self.date_order,
            decimal: self.decimal,
            property: self.measured.as_deref().or(property).map(Into::into),
            zone: self.zone.clone(),
            sheet: self.sheet.clone(),
            period: self.period,
            stamp: self.stamp,
            columns: self.columns.as_deref().map(columns).transpose()?.unwrap_or_default(),
            ..TableOptions::default()
        })
    }
}

/// Reads the parameter `columns` into titles, each with what its column holds.
fn columns(text: &str) -> Outcome<Vec<(String, String)>> {
    if text.starts_with('{') {
        let named: Named<String> =
            serde_json::from_str(text).map_err(|error| invalid!("columns: {error}"))?;
        return Ok(named.iter().map(|(title, meaning)| (title.into(), meaning.clone())).collect());
    }
    let pairs = text.split(',').map(|pair| {
        let (title, meaning) = pair.rsplit_once(':').ok_or_else(|| {
            invalid!("columns: {pair:?} is not title:meaning, such as Name:well; for a title with a comma, write a JSON object")
        })?;
        Ok((title.trim().into(), meaning.trim().into()))
    });
    pairs.collect()
}

/// The options of a request whose body is a table.
#[derive(Default, PartialEq, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct SolvingQuery {
    /// For a table: the time of the field, by default the latest. For a batch, a list with commas,
    /// by default each of the table's.
    time: Option<String>,
    /// For a table: the run whose member to use.
    run: Option<String>,
    /// For a table: `admm` or `kriging`.
    solver: Option<String>,
    /// For a table: ADMM's parameters, such as `weight:0.01,exact:false`.
    admm: Option<String>,
    /// For a table: the readings' deviation, such as `bhp:0.5,oil_rate.relative:0.05,oil_rate.min:1`.
    noise: Option<String>,
    /// For a table: the units of the answer, and of columns that name none, such as `pressure:psi`.
    units: Option<String>,
    /// For a table: what is added to a gauge's readings, such as `P1.bhp:15.2,P2.bhp:12,P2.bhp.std:3`.
    offsets: Option<String>,
    /// For a table: the wells or gauges to leave out, such as `P3,P4.bhp`, or the JSON of `exclude`.
    exclude: Option<String>,
    /// For a table: whether to hold saturations in [0, 1].
    clip: Option<bool>,
    /// For a table: any of `std`, `coefficients`, `wells`, `volumes` and `fit`, with commas.
    include: Option<String>,
    /// For a table: whether to leave out the readings that disagree with the others.
    reject_suspects: Option<bool>,
    /// Adds the map `chance` of a condition such as `oil_saturation>0.6`.
    chance: Option<String>,
}

impl SolvingQuery {
    fn parse(&self, site: &Site) -> Outcome<Solving> {
        let object = |name, text: &Option<String>| {
            text.as_ref().map(|text| extract::object(name, text)).transpose()
        };
        Ok(json::explained(json!({
            "run": self.run,
            "solver": self.solver,
            "admm": object("admm", &self.admm)?,
            "noise": object("noise", &self.noise)?.map(nest),
            "units": object("units", &self.units)?,
            "offsets": object("offsets", &self.offsets)?.map(nest_offsets).transpose()?,
            "exclude": self.exclude.as_ref().map(|text| exclusions(text, site)).transpose()?,
            "clip": self.clip,
            "include": self.include.as_ref().map(|list| list.split(',').collect::<Vec<_>>()),
            "reject_suspects": self.reject_suspects,
            "chance": self.chance,
        }))?)
    }
}

/// Turns members such as `oil_rate.relative` and `oil_rate.min` into one object.
fn nest(flat: Value) -> Value {
    let mut nested = Map::new();
    for (name, value) in flat.as_object().cloned().unwrap_or_default() {
        match name.rsplit_once('.') {
            Some((name, part @ ("relative" | "min"))) => {
                let level = nested.entry(name).or_insert_with(|| json!({}));
                if !level.is_object() {
                    *level = json!({"min": level});
                }
                level[part] = value;
            }
            _ => match nested.get_mut(&name) {
                Some(level) => level["min"] = value,
                None => drop(nested.insert(name, value)),
            },
        }
    }
    nested.into()
}

/// Turns members such as `P2.bhp` and `P2.bhp.std` into the objects of `offsets`.
fn nest_offsets(flat: Value) -> Outcome<Value> {
    let mut nested = json!({});
    for (name, value) in flat.as_object().into_iter().flatten() {
        let (gauge, part) = match name.rsplit_once('.') {
            Some((gauge, part @ ("value" | "std"))) => (gauge, part),
            _ => (name.as_str(), "value"),
        };
        let (well, quantity) = gauge
            .rsplit_once('.')
            .ok_or_else(|| invalid!("offsets: {name:?} is not well.quantity, as in P1.bhp:15.2"))?;
        nested[well][quantity][part] = value.clone();
    }
    Ok(nested)
}

/// Turns a list such as `P3,P4.bhp` into the objects of `exclude`. JSON is taken as it is.
fn exclusions(text: &str, site: &Site) -> Outcome<Value> {
    if text.starts_with('[') {
        return Ok(serde_json::from_str(text).map_err(|error| invalid!("exclude: {error}"))?);
    }
    let items = text.split(',').map(str::trim).map(|item| match item.rsplit_once('.') {
        Some((well, quantity)) if site.well(item).is_err() => {
            json!({"well": well, "quantity": quantity})
        }
        _ => json!({"well": item}),
    });
    Ok(items.collect())
}

pub(super) struct Sent {
    pub text: Text,
    pub table: TableOptions,
    pub solving: SolvingQuery,
}

impl Sent {
    pub(super) fn json<T: DeserializeOwned>(&self) -> Outcome<(T, Solving)> {
        let bytes = self.text.clone().json()?;
        ensure!(
            !self.text.is_empty(),
            "the body is empty, so there are no readings; send JSON or a table, as with --data-binary @readings.csv"
        );
        let chance = self.solving.chance.clone();
        ensure!(
            self.solving == SolvingQuery { chance: chance.clone(), ..SolvingQuery::default() },
            "with a JSON body, options such as time, run and solver stand in the body, not in the query"
        );
        let (readings, mut solving): (T, Solving) = json::parse_pair(&bytes)?;
        solving.chance = chance.or(solving.chance);
        if let (Some(zone), Some(history)) = (self.zone()?, &mut solving.history) {
            localise(history, "history", &zone)?;
        }
        Ok((readings, solving))
    }

    /// Returns the zone of the dates that name none, if the query gives one.
    pub(super) fn zone(&self) -> Outcome<Option<TimeZone>> {
        Ok(self.table.zone.as_deref().map(time::zone::given).transpose()?)
    }

    pub(super) fn table(&self, site: &Site, mode: Mode) -> Outcome<(Input, Solving)> {
        let solving = self.solving.parse(site)?;
        let most = if mode == Mode::Single { 1 } else { usize::MAX };
        let times = self.solving.time.as_ref().map(|list| {
            let times = list.splitn(most, ',').map(|text| time::parse(text, site));
            times.collect::<Result<_, _>>().map_err(|error| error.within("time"))
        });
        let times = times.transpose()?;
        Ok((Input::Table(readings::parse(&self.text.bytes, site, &self.table)?, times), solving))
    }
}
