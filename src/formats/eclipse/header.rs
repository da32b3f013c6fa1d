//! INTEHEAD, the integers that open an INIT file and each step of a restart.

use jiff::civil::{Date, DateTime};

use crate::field::{LengthUnit, Unit};
use crate::formats::statics::BARREL;
use crate::formats::time;
use crate::{Error, Result};

const UNITS: usize = 2;
const SHAPE: usize = 8;
const PHASES: usize = 14;
pub(super) const WELLS: usize = 16;
pub(super) const MOST_CONNECTIONS: usize = 17;
pub(super) const INTEGERS_PER_WELL: usize = 24;
pub(super) const TEXTS_PER_WELL: usize = 27;
pub(super) const INTEGERS_PER_CONNECTION: usize = 32;
const DAY_MONTH_YEAR: usize = 64;
const SIMULATOR: usize = 94;
const HOUR_MINUTE: usize = 206;
const MICROSECOND: usize = 410;

/// The codes of ECLIPSE 300, its thermal option, INTERSECT and FrontSim, which use the phase item otherwise.
const OTHER_SIMULATORS: [usize; 4] = [300, 500, 700, 800];

#[derive(Debug, Clone)]
pub(super) struct Header(Vec<i32>);

impl Header {
    pub(super) fn new(mut items: Vec<i32>) -> Self {
        items.truncate(MICROSECOND + 1);
        items.shrink_to_fit();
        Self(items)
    }

    /// An item; 0 where it is absent or negative, which means undefined.
    pub(super) fn item(&self, at: usize) -> usize {
        self.0.get(at).and_then(|&item| item.try_into().ok()).unwrap_or(0)
    }

    pub(super) fn shape(&self) -> Option<[usize; 3]> {
        Some([0, 1, 2].map(|axis| self.item(SHAPE + axis))).filter(|shape| !shape.contains(&0))
    }

    pub(super) fn pressure_unit(&self) -> Option<Unit> {
        [Unit::Bar, Unit::Psi, Unit::Atm, Unit::Atm].get(self.item(UNITS).checked_sub(1)?).copied()
    }

    pub(super) fn length_unit(&self) -> LengthUnit {
        match self.item(UNITS) {
            2 => LengthUnit::Feet,
            3 => LengthUnit::Centimetres,
            _ => LengthUnit::Metres,
        }
    }

    /// The unit of pore volumes, in m3: the barrel in field units, the cm3 in laboratory units.
    pub(super) fn volume_unit(&self) -> f64 {
        match self.item(UNITS) {
            2 => BARREL,
            3 => 1e-6,
            _ => 1.0,
        }
    }

    pub(super) fn has_lab_units(&self) -> bool {
        self.item(UNITS) == 3
    }

    /// Whether there is oil, water and gas, if the header can be trusted with that.
    pub(super) fn phases(&self) -> Option<[bool; 3]> {
        let code = self.item(PHASES);
        let trusted = (1..=7).contains(&code) && !OTHER_SIMULATORS.contains(&self.item(SIMULATOR));
        trusted.then(|| [1, 2, 4].map(|bit| code & bit != 0))
    }

    pub(super) fn moment(&self) -> Option<DateTime> {
        let [day, month, year] = [0, 1, 2].map(|at| self.item(DAY_MONTH_YEAR + at));
        let date =
            Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
        let minutes = self.item(HOUR_MINUTE) * 60 + self.item(HOUR_MINUTE + 1);
        let days = (minutes as f64 + self.item(MICROSECOND) as f64 / 60e6) / 1440.0;
        time::after(date.into(), if days <= 1.0 { days } else { 0.0 })
    }

    pub(super) fn missing() -> Error {
        Error::Unreadable(
            "there is no INTEHEAD with the grid's shape; check that this is a restart file".into(),
        )
    }

    pub(super) fn check_shape(&self, expected: [usize; 3]) -> Result<()> {
        let own = self.shape().unwrap_or(expected);
        ensure!(
            own == expected,
            "its grid has the shape {own:?}, but the restart's has {expected:?}; check that the files are of one case"
        );
        Ok(())
    }
}
