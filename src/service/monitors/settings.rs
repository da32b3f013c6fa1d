//! How a monitor reads its field.

use indexmap::IndexSet;
use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

use super::legend::check_name_length;
use crate::Result;
use crate::field::{Site, Unit};
use crate::formats::json::Named;
use crate::formats::readings::{Measure, Period, Stamp, TableOptions, Tag, check_column};
use crate::method::Model;
use crate::service::readings::{Exclusion, NoiseLevel, Offset, Offsets, Scales};

/// Of the settings that do not fit a model, so many get a warning each.
const LISTED_FAULTS: usize = 8;

/// A monitor's settings.
#[derive(Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = MonitorSettings)]
pub(crate) struct Settings {
    /// The run whose member to use; needed only where the model has several.
    pub(super) run: Option<String>,
    /// The readings' standard deviation, by property or quantity.
    #[serde(default, deserialize_with = "or_default")]
    #[schema(value_type = HashMap<String, NoiseLevel>)]
    noise: Named<NoiseLevel>,
    /// The unit of the readings, the noise and the answers, by property or quantity.
    #[serde(default, deserialize_with = "or_default")]
    #[schema(value_type = HashMap<String, Unit>)]
    units: Named<Unit>,
    /// What is added to a gauge's readings, by well and quantity, in the unit that `units` gives.
    #[serde(default, deserialize_with = "or_default")]
    #[schema(value_type = HashMap<String, HashMap<String, Offset>>)]
    offsets: Offsets,
    /// Readings that stay stored, but are not used.
    #[serde(default, deserialize_with = "or_default")]
    exclude: Vec<Exclusion>,
    /// What a historian's names in a table stand for.
    #[serde(default, deserialize_with = "or_default")]
    #[schema(value_type = HashMap<String, Tag>)]
    tags: Named<Tag>,
    /// The time that a table's volumes cover, where neither it nor the request says.
    period: Option<Period>,
    /// The end of its period at which a table's row is dated, unless the request says.
    stamp: Option<Stamp>,
    /// What the columns of these titles hold, such as `{"Qo": "oil volume (stb)", "Code": "ignore"}`.
    #[serde(default, deserialize_with = "or_default")]
    #[schema(value_type = HashMap<String, String>)]
    columns: Named<String>,
    /// Leaves out the readings that disagree with the others. Default: false.
    #[serde(default, deserialize_with = "or_default")]
    pub(super) reject_suspects: bool,
}

/// Each member that is given replaces the monitor's whole; null restores the default.
#[derive(Deserialize, ToSchema)]
#[schema(as = MonitorChange)]
pub(crate) struct Change {
    /// Another model. The readings stay.
    pub(super) model: Option<String>,
    /// The run whose member to use.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<String>)]
    run: Option<Option<String>>,
    /// The readings' standard deviation, by property or quantity.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<HashMap<String, NoiseLevel>>)]
    noise: Option<Named<NoiseLevel>>,
    /// The unit of later readings, of the noise and of the answers, by property or quantity.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<HashMap<String, Unit>>)]
    units: Option<Named<Unit>>,
    /// What is added to a gauge's readings, the earlier too, by well and quantity.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<HashMap<String, HashMap<String, Offset>>>)]
    offsets: Option<Offsets>,
    /// Readings that stay stored, but are not used.
    #[serde(default, deserialize_with = "given")]
    exclude: Option<Vec<Exclusion>>,
    /// What a historian's names in later tables stand for.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<HashMap<String, Tag>>)]
    tags: Option<Named<Tag>>,
    /// The time that the volumes of later tables cover.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<Period>)]
    period: Option<Option<Period>>,
    /// The end of its period at which a later table's row is dated.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<Stamp>)]
    stamp: Option<Option<Stamp>>,
    /// What the columns of these titles hold in later tables.
    #[serde(default, deserialize_with = "given")]
    #[schema(value_type = Option<HashMap<String, String>>)]
    columns: Option<Named<String>>,
    /// Leaves out the readings that disagree with the others.
    #[serde(default, deserialize_with = "given")]
    reject_suspects: Option<bool>,
}

/// Reads null as the default.
fn or_default<'de, D: Deserializer<'de>, T: Deserialize<'de> + Default>(
    from: D,
) -> Result<T, D::Error> {
    Option::deserialize(from).map(Option::unwrap_or_default)
}

/// Tells a member that is null, and so restores the default, from one that is left out.
fn given<'de, D: Deserializer<'de>, T: Deserialize<'de> + Default>(
    from: D,
) -> Result<Option<T>, D::Error> {
    or_default(from).map(Some)
}

impl Settings {
    /// The units, the tags and the columns may name any property of the model's `wide_site`.
    pub(super) fn check(&self, model: &Model, wide_site: &Site) -> Result<()> {
        model.member(self.run.as_deref())?;
        Scales::of_site(wide_site, Some(&self.units))?;
        Scales::new(model, Some(&self.units_known_to(model.site())), Some(&self.noise))?
            .corrected(Some(&self.offsets), Some(&self.exclude))?;
        for (name, tag) in self.tags.iter() {
            let is_of_model = model.site().wells().iter().any(|well| well.name == tag.well);
            let length = if is_of_model { Ok(()) } else { check_name_length("well", &tag.well) };
            length
                .and(tag.check(wide_site))
                .map_err(|error| error.within(format_args!("tags.{name}")))?;
        }
        for (title, meaning) in self.columns.iter() {
            check_column(meaning, wide_site)
                .map_err(|error| error.within(format_args!("columns.{title}")))?;
        }
        Ok(())
    }

    /// Returns the units of the quantities, and of the properties that a site has.
    fn units_known_to(&self, site: &Site) -> Named<Unit> {
        let known = self.units.iter().filter(|(name, _)| Measure::named(site, name).is_ok());
        known.map(|(name, &unit)| (name.into(), unit)).collect()
    }

    /// Returns scales that have only the units, as far as those fit a site.
    pub(super) fn units_of<'a>(&self, site: &'a Site) -> Result<Scales<'a>> {
        let fault = |unit: &Named<Unit>| Scales::of_site(site, Some(unit)).err();
        Scales::of_site(site, Some(&fitting(&self.units, &mut Vec::new(), fault)))
    }

    /// Adds what the monitor keeps for its tables to a request's options, which outrank that.
    pub(super) fn table_options(&self, request: TableOptions) -> TableOptions {
        let tags = self.tags.iter().map(|(name, tag)| (name.into(), tag.clone()));
        let kept = self.columns.iter().map(|(title, meaning)| (title.into(), meaning.clone()));
        TableOptions {
            monitor: Some(tags.collect()),
            period: request.period.or(self.period),
            is_period_kept: request.period.is_none(),
            stamp: request.stamp.or(self.stamp),
            kept_columns: self.columns.iter().count(),
            columns: kept.chain(request.columns).collect(),
            ..request
        }
    }

    /// Returns the units, the noise, the offsets and the exclusions, but for those of wells and
    /// properties that the model has lost since they were set: a new model must not stop the feed.
    pub(super) fn scales<'a>(
        &self,
        model: &'a Model,
        warnings: &mut IndexSet<String>,
    ) -> Result<Scales<'a>> {
        let mut faults = Vec::new();
        let units = self.units_known_to(model.site());
        let units = fitting(&units, &mut faults, |unit| Scales::new(model, Some(unit), None).err());
        let noise =
            fitting(&self.noise, &mut faults, |level| Scales::new(model, None, Some(level)).err());
        let mut scales = Scales::new(model, Some(&units), Some(&noise))?;
        faults.extend(scales.correct(Some(&self.offsets), Some(&self.exclude)));
        for fault in faults.iter().take(LISTED_FAULTS) {
            warnings.insert(format!("a setting of the monitor does not fit its model: {fault}"));
        }
        if let more @ 1.. = faults.len().saturating_sub(LISTED_FAULTS) {
            warnings.insert(format!("{more} more of the monitor's settings do not fit its model"));
        }
        Ok(scales)
    }
}

/// Returns the members of a setting in which no `fault` is found, and adds the others' to `faults`.
fn fitting<T: Clone>(
    setting: &Named<T>,
    faults: &mut Vec<crate::Error>,
    fault: impl Fn(&Named<T>) -> Option<crate::Error>,
) -> Named<T> {
    let mut fitting = Vec::new();
    for (name, value) in setting.iter() {
        let member = (name.to_owned(), value.clone());
        match fault(&Named::from_iter([member.clone()])) {
            Some(error) => faults.push(error),
            None => fitting.push(member),
        }
    }
    Named::from_iter(fitting)
}

/// Whether a run is no longer needed, since the model has one member and that is not the run's.
fn is_outlived(run: &str, model: &Model) -> bool {
    model.member(Some(run)).is_err() && model.member(None).is_ok()
}

impl Change {
    /// Returns the changed settings. It checks only what it brings, since the rest may be meant for
    /// an earlier or a later model.
    pub(super) fn apply(&self, old: Settings, model: &Model, wide_site: &Site) -> Result<Settings> {
        let run = self.run.clone().unwrap_or(old.run.filter(|run| !is_outlived(run, model)));
        let brought = Settings {
            run: run.clone(),
            noise: self.noise.clone().unwrap_or_default(),
            units: self.units.clone().unwrap_or_default(),
            offsets: self.offsets.clone().unwrap_or_default(),
            exclude: self.exclude.clone().unwrap_or_default(),
            tags: self.tags.clone().unwrap_or_default(),
            columns: self.columns.clone().unwrap_or_default(),
            ..Settings::default()
        };
        brought.check(model, wide_site)?;
        Ok(Settings {
            run,
            noise: self.noise.clone().unwrap_or(old.noise),
            units: self.units.clone().unwrap_or(old.units),
            offsets: self.offsets.clone().unwrap_or(old.offsets),
            exclude: self.exclude.clone().unwrap_or(old.exclude),
            tags: self.tags.clone().unwrap_or(old.tags),
            period: self.period.unwrap_or(old.period),
            stamp: self.stamp.unwrap_or(old.stamp),
            columns: self.columns.clone().unwrap_or(old.columns),
            reject_suspects: self.reject_suspects.unwrap_or(old.reject_suspects),
        })
    }
}
