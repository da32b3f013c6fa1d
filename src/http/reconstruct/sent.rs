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
use crate::formats::{json, surveys, time};
use crate::http::body::Text;
use crate::http::extract;
use crate::http::survey_file::SurveyQuery;
use crate::service::readings::localise;
use crate::service::reconstruct::{Input, Mode, Solving};

/// How to read a table, where it does not say.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(in crate::http) struct ReadingQuery {
    /// For a table: the property or well quantity of columns that name only a well. For a survey's
    /// file: what was mapped.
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

/// The options of a request whose body is a table, or the file of a survey.
#[derive(Clone, Default, PartialEq, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct SolvingQuery {
    /// For a table: the time of the field, by default the latest. For a batch, a list with commas,
    /// by default each of the table's. For a survey's file: when it was shot.
    time: Option<String>,
    /// For a table: the run whose member to use.
    run: Option<String>,
    /// For a table: `admm` or `kriging`.
    solver: Option<String>,
    /// For a table: ADMM's parameters, such as `weight:0.01,exact:false`.
    admm: Option<String>,
    /// For a table: the readings' deviation, such as `bhp:0.5,oil_rate.relative:0.05,oil_rate.min:1`.
    /// For a survey's file: that of one bin, as a plain number.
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
    /// For a survey's file: the earlier time since which the map shows the change.
    baseline: Option<String>,
    /// For a survey's file: the layers that the map is a mean over, such as `0:7`, with the end excluded.
    layers: Option<String>,
    /// For a survey's file: the size over which the map is blurred, such as `cells:3` or `metres:150`.
    resolution: Option<String>,
    /// For a survey's file: the unit of the values and the noise, such as `percent`.
    unit: Option<String>,
    /// For a survey's table: the title of the column of values, where there are several.
    column: Option<String>,
    /// For a survey's table of i and j: the number of the first cell. Default: 0.
    #[param(maximum = 1)]
    index_base: Option<usize>,
}

impl SolvingQuery {
    /// Whether it has an option that only a survey's file takes.
    fn is_of_survey(&self) -> bool {
        let texts = [&self.baseline, &self.layers, &self.resolution, &self.unit, &self.column];
        texts.iter().any(|text| text.is_some()) || self.index_base.is_some()
    }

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
        if let Some(zone) = self.zone()? {
            localise(solving.history.as_deref_mut().unwrap_or_default(), "history", &zone)?;
            for (index, survey) in solving.surveys.iter_mut().flatten().enumerate() {
                survey
                    .localise(&zone)
                    .map_err(|error| error.within(format_args!("surveys[{index}]")))?;
            }
        }
        Ok((readings, solving))
    }

    /// Returns the zone of the dates that name none, if the query gives one.
    pub(super) fn zone(&self) -> Outcome<Option<TimeZone>> {
        Ok(self.table.zone.as_deref().map(time::zone::given).transpose()?)
    }

    /// Reads a table of readings, or else the file of a survey.
    pub(super) fn table(&self, site: &Site, mode: Mode) -> Outcome<(Input, Solving)> {
        let bytes = &self.text.bytes;
        let could_name_survey = self.solving.time.is_some() && self.table.property.is_some();
        if self.solving.is_of_survey() || surveys::is_binary(bytes) {
            return self.survey(site);
        }
        let table = match readings::parse(bytes, site, &self.table) {
            Err(_) if could_name_survey && surveys::recognises(bytes, site) => {
                return self.survey(site);
            }
            Err(error) if surveys::recognises(bytes, site) => {
                let hint = "if this is a survey's map, give its time and its property in the query. Read as a table of readings";
                return Err(error.within(hint).into());
            }
            table => table?,
        };
        let solving = self.solving.parse(site)?;
        let most = if mode == Mode::Single { 1 } else { usize::MAX };
        let times = self.solving.time.as_ref().map(|list| {
            let times = list.splitn(most, ',').map(|text| time::parse(text, site));
            times.collect::<Result<_, _>>().map_err(|error| error.within("time"))
        });
        let times = times.transpose()?;
        Ok((Input::Table(table, times), solving))
    }

    /// Returns the request for the field at the time of a survey, from that survey alone.
    fn survey(&self, site: &Site) -> Outcome<(Input, Solving)> {
        let mut options = self.solving.clone();
        let noise = options.noise.take().map(|text| {
            text.parse().map_err(|_| {
                invalid!("noise: {text:?} is not a number; for a survey, write such as noise=0.05")
            })
        });
        let mut solving = options.parse(site)?;
        let query = SurveyQuery {
            time: options.time,
            baseline: options.baseline,
            property: self.table.property.clone(),
            layers: options.layers,
            noise: noise.transpose()?,
            resolution: options.resolution,
            unit: options.unit,
            column: options.column,
            index_base: options.index_base,
            decimal: self.table.decimal,
            sheet: self.table.sheet.clone(),
        };
        let mut survey = query.read(&self.text.bytes, site)?;
        if let Some(zone) = self.zone()? {
            survey.localise(&zone)?;
        }
        let at_its_time = json::explained(json!({"time": survey.time}))?;
        solving.surveys = Some(vec![survey]);
        Ok((Input::One(at_its_time), solving))
    }
}
