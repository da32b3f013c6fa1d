//! What a table was taken for. The reader decides this first, and then applies it.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The time that a row's volumes cover. `previous` is the time since the well's row before.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
pub(crate) enum Period {
    Day,
    Week,
    Month,
    Quarter,
    Year,
    Previous,
}

impl Period {
    /// Returns the period that a word in lower case names, such as `monthly` or `week`.
    pub(super) fn of_word(word: &str) -> Option<Self> {
        match word {
            "daily" | "day" => Some(Self::Day),
            "weekly" | "week" | "wk" => Some(Self::Week),
            "monthly" | "month" | "mo" | "mth" => Some(Self::Month),
            "quarterly" | "quarter" | "qtr" => Some(Self::Quarter),
            "yearly" | "annual" | "year" | "yr" => Some(Self::Year),
            _ => None,
        }
    }

    /// Returns its length in months, if it is made of months.
    pub(super) fn months(self) -> Option<i32> {
        match self {
            Self::Month => Some(1),
            Self::Quarter => Some(3),
            Self::Year => Some(12),
            Self::Day | Self::Week | Self::Previous => None,
        }
    }

    /// Returns its mean length in days, if it has one.
    pub(super) fn mean_days(self) -> Option<f64> {
        match self {
            Self::Day => Some(1.0),
            Self::Week => Some(7.0),
            _ => self.months().map(|months| f64::from(months) * 365.25 / 12.0),
        }
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// The end of its period at which a row is dated.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
pub(crate) enum Stamp {
    Start,
    End,
}

/// What the rows of one quantity cover.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
pub(crate) struct Coverage {
    pub period: Period,
    /// Null where a row stands for the period of the calendar that holds its date.
    pub stamp: Option<Stamp>,
}

/// What a table was taken for.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Description {
    pub columns: Vec<ColumnDescription>,
    /// The quantities whose rows cover periods, by name. The first decided for the others.
    pub periods: Vec<(String, Coverage)>,
    /// The zone of the times that name none, if that is not UTC by default.
    pub zone: Option<String>,
}

/// What a column was taken for.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
pub(crate) struct ColumnDescription {
    /// As the table has it, with the rows of a longer header joined.
    pub title: String,
    /// `values`, `ignored`, or what it says of them, such as `date`, `well`, `noise` or `quality`.
    pub role: &'static str,
    /// Of a column of values, unless each row names its own.
    pub well: Option<String>,
    /// A quantity or a property, unless each row names its own.
    pub quantity: Option<String>,
    /// Null where the column states none, so that the row's or the monitor's holds.
    pub unit: Option<String>,
    /// Whether the values are volumes, which are divided by the time on stream to give the rate.
    pub volume: bool,
}
