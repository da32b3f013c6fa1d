//! What a label, such as a column's title, says of the values under it.

use std::fmt;

use super::{Measure, Period, Place};
use crate::field::Quantity;
use crate::field::Unit;
use crate::field::unit::Dimension;
use crate::formats::time;

/// As much of a gauge as a label names.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct ParsedLabel {
    pub well: Option<Place>,
    pub measure: Option<Measure>,
    pub wording: Wording,
    pub unit: Option<StatedUnit>,
}

/// What the name of a measure says besides which one it is.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Wording {
    pub form: Form,
    /// The period of a name such as `Monthly oil`.
    pub period: Option<Period>,
    /// Whether it is the history that a simulator was given, as WOPRH is.
    pub is_history: bool,
    /// Whether it names a fluid, such as `Water`, without saying which way that flows.
    pub is_undirected: bool,
}

/// What a name makes of the values of a rate.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Form {
    /// They are rates, as under `Oil rate` or `WOPR`. Every other measure has this form too.
    #[default]
    Plain,
    /// They are the volumes of a period, as under `Oil` or `Oil volume`.
    Volume,
    /// They are a day's volumes, as under `Daily oil`, and so rates in a longer period.
    Daily,
    /// The name leaves it to the unit or to the other columns, as `WI` does.
    Unsaid,
}

/// A unit as a table states it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum StatedUnit {
    Plain(Unit),
    /// A volume for each period, such as `Sm3/month`.
    VolumePer(Unit, Period),
    /// A length of time, of which so many make a day.
    Time(f64),
}

impl StatedUnit {
    pub(super) fn spelt(text: &str) -> Option<Self> {
        let plain = Unit::spelt(text).or_else(|| Unit::volume(text));
        plain.map(Self::Plain).or_else(|| Self::volume_per_period(text))
    }

    fn volume_per_period(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace(" per ", "/").replace("_per_", "/");
        let (volume, period) = text.split_once('/')?;
        Some(Self::VolumePer(Unit::volume(volume)?, Period::of_word(period.trim())?))
    }

    pub(super) fn time(text: &str) -> Option<Self> {
        time::per_day(text).map(Self::Time)
    }

    pub(super) fn plain(self) -> Option<Unit> {
        if let Self::Plain(unit) = self { Some(unit) } else { None }
    }

    /// Returns the unit of volume that it is, or that it counts for each period.
    pub(super) fn volume(self) -> Option<Unit> {
        match self {
            Self::Plain(unit) | Self::VolumePer(unit, _) => {
                (unit.dimension() == Dimension::Volume).then_some(unit)
            }
            Self::Time(_) => None,
        }
    }
}

impl fmt::Display for StatedUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Plain(unit) => write!(f, "{unit}"),
            Self::VolumePer(unit, period) => write!(f, "{unit}/{period}"),
            Self::Time(1.0) => f.write_str("days"),
            Self::Time(24.0) => f.write_str("hours"),
            Self::Time(per_day) => write!(f, "{} days", per_day.recip()),
        }
    }
}

impl ParsedLabel {
    pub(super) fn of(measure: Measure) -> Self {
        Self { measure: Some(measure), ..Self::default() }
    }

    /// Fills what this label leaves open from another.
    pub(super) fn or(self, other: Self) -> Self {
        Self {
            well: self.well.or(other.well),
            measure: self.measure.or(other.measure),
            wording: if self.measure.is_some() { self.wording } else { other.wording },
            unit: self.unit.or(other.unit),
        }
    }

    /// Whether it is one of the many things in a production sheet, which is read for the rest of
    /// them where this one is not understood.
    pub(super) fn is_dispensable(self) -> bool {
        matches!(self.measure, Some(Measure::Quantity(quantity)) if quantity != Quantity::Bhp)
    }

    pub(super) fn is_rate(self) -> bool {
        self.measure.is_some_and(Measure::is_rate)
    }

    pub(super) fn is_uptime(self) -> bool {
        self.measure == Some(Measure::UPTIME)
    }

    /// Returns the form of the values, once the unit has had its say.
    pub(super) fn form(self) -> Form {
        match (self.unit, self.wording.form) {
            _ if !self.is_rate() => Form::Plain,
            (None, form) => form,
            (Some(StatedUnit::VolumePer(..)), _) => Form::Volume,
            (Some(unit), _) if unit.volume().is_none() => Form::Plain,
            (Some(_), Form::Unsaid) => Form::Volume,
            (Some(_), form) => form,
        }
    }

    /// Returns the period that the unit or the name states.
    pub(super) fn period(self) -> Option<Period> {
        match self.unit {
            Some(StatedUnit::VolumePer(_, period)) => Some(period),
            _ => self.wording.period,
        }
    }
}
