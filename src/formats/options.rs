//! What a user may say about the files.

use std::collections::BTreeMap;
use std::str::FromStr;

use jiff::civil::{Date, DateTime};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::message::quoted;
use super::slices::Steps;
use super::time;
use super::vocabulary::{among, key};
use crate::field::Unit;
use crate::{Error, Result, names};

/// How to read the files, where they do not say.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ReadOptions {
    /// What each axis of the arrays is, such as `["run", "i", "j", "time"]`.
    pub axes: Option<Vec<Axis>>,
    /// The properties to read, each with its path in the file or its restart keyword.
    pub variables: BTreeMap<String, String>,
    pub layers: Layers,
    /// The index of the first cell in the wells file: 0, the default, or 1.
    pub index_base: usize,
    /// The unit that a property's or a quantity's values are in. It overrides the file's, and converts nothing.
    pub units: BTreeMap<String, Unit>,
    /// The date of time 0. It overrides the file's.
    #[cfg_attr(feature = "service", schema(value_type = Option<String>, format = Date))]
    pub start_date: Option<Date>,
    /// Takes zeros as values, never as the mark of an inactive cell. Default: false.
    pub keep_zeros: bool,
    /// The code page of a wells file that is not Unicode. Default: `windows-1252`.
    pub encoding: Option<String>,
    pub active: Active,
    /// Where the runs lie in folders such as `iter-0`: the number or name of the one to read, or `all`. Default: the last.
    pub iteration: Option<Label>,
    pub steps: Option<Steps>,
    /// Leaves out the steps before this date, or this day of their run.
    pub from: Option<Label>,
    /// Leaves out the steps after this date, or this day of their run.
    pub to: Option<Label>,
}

/// Keeps the cells that are active in `all` runs (the default), or in `any`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema, clap::ValueEnum), schema(as = ActiveCells))]
#[serde(rename_all = "lowercase")]
pub(crate) enum Active {
    #[default]
    All,
    Any,
}

/// A number or a text, as text.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) struct Label(pub String);

impl TryFrom<Value> for Label {
    type Error = Error;

    fn try_from(value: Value) -> Result<Self> {
        match value {
            Value::String(text) => Ok(Self(text.trim().into())),
            Value::Number(number) => Ok(Self(number.to_string())),
            other => Err(invalid!("{other} is neither a number nor a text")),
        }
    }
}

#[cfg(feature = "service")]
impl utoipa::PartialSchema for Label {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        use utoipa::openapi::{ObjectBuilder, OneOfBuilder, Schema, Type};
        let of = |kind: Type| ObjectBuilder::new().schema_type(kind);
        Schema::OneOf(OneOfBuilder::new().item(of(Type::Number)).item(of(Type::String)).build())
            .into()
    }
}

#[cfg(feature = "service")]
impl utoipa::ToSchema for Label {
    fn name() -> std::borrow::Cow<'static, str> {
        "NumberOrText".into()
    }
}

/// An end of the range of times.
pub(super) enum Bound {
    Days(f64),
    Moment(DateTime),
}

/// The options `from` and `to`. As the end of the range, a date includes its whole day.
pub(super) fn bounds(options: &ReadOptions) -> Result<[Option<Bound>; 2]> {
    let bound = |name: &str, given: &Option<Label>| {
        let Some(Label(text)) = given else { return Ok(None) };
        let days = text.parse().ok().filter(|days: &f64| days.is_finite());
        let whole_day = text.parse::<Date>().ok().filter(|_| name == "to" && !text.contains(':'));
        let moment = whole_day.map(|date| date.at(23, 59, 59, 0)).or(time::iso(text));
        days.map(Bound::Days).or(moment.map(Bound::Moment)).map(Some).ok_or_else(|| {
            invalid!(
                "{name}: {} is neither a number of days nor a date such as 2024-03-31",
                quoted(text)
            )
        })
    };
    Ok([bound("from", &options.from)?, bound("to", &options.to)?])
}

impl ReadOptions {
    pub(super) fn check(&self) -> Result<()> {
        ensure!(self.index_base <= 1, "index_base: {} is neither 0 nor 1", self.index_base);
        ensure!(
            self.variables.iter().all(|(name, path)| !name.is_empty() && !path.is_empty()),
            "variables: a property or its path is empty"
        );
        bounds(self)?;
        let Some(axes) = &self.axes else { return Ok(()) };
        if let Some(axis) = names::repeated(axes.iter().map(|axis| axis.name())) {
            return Err(invalid!("axes: {axis:?} is given twice"));
        }
        for axis in [Axis::I, Axis::J, Axis::Time] {
            ensure!(axes.contains(&axis), "axes: {:?} is missing", axis.name());
        }
        Ok(())
    }
}

/// An axis of an array. `k` is the layer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema), schema(as = ArrayAxis))]
#[serde(rename_all = "lowercase", try_from = "String")]
pub(crate) enum Axis {
    Run,
    I,
    J,
    K,
    Time,
}

impl Axis {
    pub(super) const ALL: [Self; 5] = [Self::Run, Self::I, Self::J, Self::K, Self::Time];

    pub(super) fn name(self) -> &'static str {
        ["run", "i", "j", "k", "time"][self as usize]
    }
}

pub(super) fn axis(name: &str) -> Option<Axis> {
    let key = key(name);
    let spellings = [
        "run runs nrun case cases realization realisation realizations real member ensemble sample scenario simulation sim names",
        "i x ni nx ix xc easting lon longitude",
        "j y nj ny iy jy yc northing lat latitude",
        "k z nk nz iz kz zc layer layers depth level",
        "time times t nt step steps timestep timesteps tstep reportstep date dates day days",
    ];
    spellings.iter().position(|spellings| among(&key, spellings)).map(|at| Axis::ALL[at])
}

impl FromStr for Axis {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        axis(name).ok_or_else(|| {
            let known = names::suggest(name, Self::ALL.into_iter().map(Self::name));
            invalid!("unknown axis {name:?}; {known}")
        })
    }
}

impl TryFrom<String> for Axis {
    type Error = Error;

    fn try_from(name: String) -> Result<Self> {
        name.parse()
    }
}

/// What becomes of the layers of a 3-D grid.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Value", into = "Value")]
pub(crate) enum Layers {
    #[default]
    All,
    Average,
    One(usize),
}

impl FromStr for Layers {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "all" => Ok(Self::All),
            "average" => Ok(Self::Average),
            _ => text.parse().map(Self::One).map_err(|_| {
                invalid!("{text:?} is not \"all\", \"average\" or a layer's index from 0 up")
            }),
        }
    }
}

impl TryFrom<Value> for Layers {
    type Error = Error;

    fn try_from(value: Value) -> Result<Self> {
        match value {
            Value::Null => Ok(Self::All),
            Value::String(text) => text.parse(),
            other => other.to_string().parse(),
        }
    }
}

impl From<Layers> for Value {
    fn from(layers: Layers) -> Self {
        match layers {
            Layers::All => "all".into(),
            Layers::Average => "average".into(),
            Layers::One(layer) => layer.into(),
        }
    }
}

#[cfg(feature = "service")]
impl utoipa::PartialSchema for Layers {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        use utoipa::openapi::{ObjectBuilder, OneOfBuilder, Schema, Type};
        let layers = OneOfBuilder::new()
            .item(ObjectBuilder::new().schema_type(Type::String).enum_values(Some(["all", "average"])))
            .item(ObjectBuilder::new().schema_type(Type::Integer).minimum(Some(0)))
            .description(Some(
                "Keeps `all` layers (the default), takes their `average` by pore volume, or takes the one with this zero-based index.",
            ));
        Schema::OneOf(layers.build()).into()
    }
}

#[cfg(feature = "service")]
impl utoipa::ToSchema for Layers {}
