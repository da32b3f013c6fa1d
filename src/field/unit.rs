//! Units of measure.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Error, Result, names};

/// A unit of pressure, of saturation, of a surface rate or volume, or of a gas-oil ratio.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase", try_from = "String")]
#[non_exhaustive]
pub enum Unit {
    /// 100,000 Pa.
    Bar,
    /// Pound-force per square inch.
    Psi,
    /// Kilopascal.
    #[serde(rename = "kPa")]
    KPa,
    /// Megapascal.
    #[serde(rename = "MPa")]
    MPa,
    /// Pascal.
    #[serde(rename = "Pa")]
    Pa,
    /// Standard atmosphere.
    Atm,
    /// From 0 to 1.
    Fraction,
    /// From 0 to 100.
    Percent,
    /// Standard cubic metres a day.
    #[serde(rename = "Sm3/d")]
    Sm3PerDay,
    /// Stock-tank barrels a day.
    #[serde(rename = "stb/d")]
    StbPerDay,
    /// Thousands of standard cubic feet a day.
    #[serde(rename = "Mscf/d")]
    MscfPerDay,
    /// Standard cubic centimetres an hour.
    #[serde(rename = "scc/h")]
    SccPerHour,
    /// Standard cubic metres of gas in one of oil.
    #[serde(rename = "Sm3/Sm3")]
    Sm3PerSm3,
    /// Thousands of standard cubic feet of gas in a stock-tank barrel of oil.
    #[serde(rename = "Mscf/stb")]
    MscfPerStb,
    /// Kilogram-force per square centimetre, the technical atmosphere.
    #[serde(rename = "kgf/cm2")]
    KgfPerCm2,
    /// Bar above the standard atmosphere.
    BarG,
    /// Psi above the standard atmosphere.
    PsiG,
    /// Kilopascal above the standard atmosphere.
    #[serde(rename = "kPag")]
    KPaG,
    /// Megapascal above the standard atmosphere.
    #[serde(rename = "MPag")]
    MPaG,
    /// Kilogram-force per square centimetre above the standard atmosphere.
    #[serde(rename = "kgf/cm2g")]
    KgfPerCm2G,
    /// Standard cubic metres an hour.
    #[serde(rename = "Sm3/h")]
    Sm3PerHour,
    /// Standard cubic metres a second.
    #[serde(rename = "Sm3/s")]
    Sm3PerSecond,
    /// Thousands of standard cubic metres a day.
    #[serde(rename = "kSm3/d")]
    KSm3PerDay,
    /// Thousands of stock-tank barrels a day.
    #[serde(rename = "Mstb/d")]
    MstbPerDay,
    /// Standard cubic feet a day.
    #[serde(rename = "scf/d")]
    ScfPerDay,
    /// Millions of standard cubic feet a day.
    #[serde(rename = "MMscf/d")]
    MMscfPerDay,
    /// Standard cubic feet of gas in a stock-tank barrel of oil.
    #[serde(rename = "scf/stb")]
    ScfPerStb,
    /// Standard cubic metres.
    #[serde(rename = "Sm3")]
    Sm3,
    /// Thousands of standard cubic metres.
    #[serde(rename = "kSm3")]
    KSm3,
    /// Stock-tank barrels.
    Stb,
    /// Thousands of stock-tank barrels.
    #[serde(rename = "Mstb")]
    Mstb,
    /// Millions of stock-tank barrels.
    #[serde(rename = "MMstb")]
    MMstb,
    /// Standard cubic feet.
    Scf,
    /// Thousands of standard cubic feet.
    #[serde(rename = "Mscf")]
    Mscf,
    /// Millions of standard cubic feet.
    #[serde(rename = "MMscf")]
    MMscf,
    /// Standard cubic centimetres.
    Scc,
}

/// What a unit measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dimension {
    Pressure,
    Share,
    Rate,
    GasOilRatio,
    Volume,
}

/// How a value in one unit becomes a value in another.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Conversion {
    /// All that a difference or a deviation needs.
    pub factor: f64,
    /// Added afterwards; 0 except between a gauge pressure and an absolute one.
    pub offset: f64,
}

impl Conversion {
    pub(crate) const NONE: Self = Self { factor: 1.0, offset: 0.0 };

    pub(crate) fn between(from: Unit, to: Unit) -> Result<Self> {
        let zero = |unit: Unit| if unit == unit.absolute() { 0.0 } else { ATMOSPHERE };
        Ok(Self { factor: from.factor_to(to)?, offset: (zero(from) - zero(to)) / to.row().2 })
    }

    pub(crate) fn apply(self, value: f64) -> f64 {
        value * self.factor + self.offset
    }

    pub(crate) fn inverse(self) -> Self {
        Self { factor: self.factor.recip(), offset: -self.offset / self.factor }
    }
}

/// In cubic metres and pascals; all are exact by definition (NIST SP 811, appendix B).
const BARREL: f64 = 0.158_987_294_928;
const THOUSAND_CUBIC_FEET: f64 = 28.316_846_592;
const PSI: f64 = 6_894.757_293_168_361;
const KGF_PER_CM2: f64 = 98_066.5;
const ATMOSPHERE: f64 = 101_325.0;

impl Unit {
    /// The commoner come first.
    pub(crate) const ALL: [Self; 36] = [
        Self::Bar,
        Self::Psi,
        Self::KPa,
        Self::MPa,
        Self::Pa,
        Self::Atm,
        Self::Fraction,
        Self::Percent,
        Self::Sm3PerDay,
        Self::StbPerDay,
        Self::MscfPerDay,
        Self::SccPerHour,
        Self::Sm3PerSm3,
        Self::MscfPerStb,
        Self::KgfPerCm2,
        Self::BarG,
        Self::PsiG,
        Self::KPaG,
        Self::MPaG,
        Self::KgfPerCm2G,
        Self::Sm3PerHour,
        Self::Sm3PerSecond,
        Self::KSm3PerDay,
        Self::MstbPerDay,
        Self::ScfPerDay,
        Self::MMscfPerDay,
        Self::ScfPerStb,
        Self::Sm3,
        Self::KSm3,
        Self::Stb,
        Self::Mstb,
        Self::MMstb,
        Self::Scf,
        Self::Mscf,
        Self::MMscf,
        Self::Scc,
    ];

    /// Its name, what it measures, and its size in pascals, wholes, cubic metres, or those a day.
    fn row(self) -> (&'static str, Dimension, f64) {
        use Dimension::{GasOilRatio, Pressure, Rate, Share, Volume};
        match self {
            Self::Bar => ("bar", Pressure, 1e5),
            Self::BarG => ("barg", Pressure, 1e5),
            Self::Psi => ("psi", Pressure, PSI),
            Self::PsiG => ("psig", Pressure, PSI),
            Self::KPa => ("kPa", Pressure, 1e3),
            Self::KPaG => ("kPag", Pressure, 1e3),
            Self::MPa => ("MPa", Pressure, 1e6),
            Self::MPaG => ("MPag", Pressure, 1e6),
            Self::KgfPerCm2 => ("kgf/cm2", Pressure, KGF_PER_CM2),
            Self::KgfPerCm2G => ("kgf/cm2g", Pressure, KGF_PER_CM2),
            Self::Pa => ("Pa", Pressure, 1.0),
            Self::Atm => ("atm", Pressure, ATMOSPHERE),
            Self::Fraction => ("fraction", Share, 1.0),
            Self::Percent => ("percent", Share, 0.01),
            Self::Sm3PerDay => ("Sm3/d", Rate, 1.0),
            Self::Sm3PerHour => ("Sm3/h", Rate, 24.0),
            Self::Sm3PerSecond => ("Sm3/s", Rate, 86_400.0),
            Self::KSm3PerDay => ("kSm3/d", Rate, 1e3),
            Self::StbPerDay => ("stb/d", Rate, BARREL),
            Self::MstbPerDay => ("Mstb/d", Rate, BARREL * 1e3),
            Self::ScfPerDay => ("scf/d", Rate, THOUSAND_CUBIC_FEET / 1e3),
            Self::MscfPerDay => ("Mscf/d", Rate, THOUSAND_CUBIC_FEET),
            Self::MMscfPerDay => ("MMscf/d", Rate, THOUSAND_CUBIC_FEET * 1e3),
            Self::SccPerHour => ("scc/h", Rate, 24e-6),
            Self::Sm3PerSm3 => ("Sm3/Sm3", GasOilRatio, 1.0),
            Self::ScfPerStb => ("scf/stb", GasOilRatio, THOUSAND_CUBIC_FEET / 1e3 / BARREL),
            Self::MscfPerStb => ("Mscf/stb", GasOilRatio, THOUSAND_CUBIC_FEET / BARREL),
            Self::Sm3 => ("Sm3", Volume, 1.0),
            Self::KSm3 => ("kSm3", Volume, 1e3),
            Self::Stb => ("stb", Volume, BARREL),
            Self::Mstb => ("Mstb", Volume, BARREL * 1e3),
            Self::MMstb => ("MMstb", Volume, BARREL * 1e6),
            Self::Scf => ("scf", Volume, THOUSAND_CUBIC_FEET / 1e3),
            Self::Mscf => ("Mscf", Volume, THOUSAND_CUBIC_FEET),
            Self::MMscf => ("MMscf", Volume, THOUSAND_CUBIC_FEET * 1e3),
            Self::Scc => ("scc", Volume, 1e-6),
        }
    }

    /// The usual spelling.
    pub fn name(self) -> &'static str {
        self.row().0
    }

    /// Whether this measures a pressure.
    pub fn is_pressure(self) -> bool {
        self.dimension() == Dimension::Pressure
    }

    pub(crate) fn dimension(self) -> Dimension {
        self.row().1
    }

    /// The unit of the same size that counts from a vacuum.
    pub(crate) fn absolute(self) -> Self {
        match self {
            Self::BarG => Self::Bar,
            Self::PsiG => Self::Psi,
            Self::KPaG => Self::KPa,
            Self::MPaG => Self::MPa,
            Self::KgfPerCm2G => Self::KgfPerCm2,
            other => other,
        }
    }

    /// What to tell the user of a gauge pressure, whose true atmosphere is not known.
    pub(crate) fn assumption(self) -> Option<String> {
        (self != self.absolute()).then(|| {
            format!("pressures in {self} are gauge pressures, and are taken to count from an atmosphere of 1.01325 bar")
        })
    }

    /// What a value in this unit is multiplied by to be in `other`. Between a gauge pressure and
    /// an absolute one, that holds for differences only: see [`convert`](Self::convert).
    pub fn factor_to(self, other: Self) -> Result<f64> {
        ensure!(self.dimension() == other.dimension(), "{self} cannot be converted to {other}");
        Ok(self.row().2 / other.row().2)
    }

    /// A value in this unit, in `other`. Gauge pressures count from the standard atmosphere.
    pub fn convert(self, value: f64, other: Self) -> Result<f64> {
        Ok(Conversion::between(self, other)?.apply(value))
    }

    /// The unit that is spelt so: in any letter case, and as simulators, netCDF, historians and
    /// production reports write it. Volumes are left to [`volume`](Self::volume), since the `m3`
    /// of a grid's property is no volume at the surface.
    pub(crate) fn spelt(text: &str) -> Option<Self> {
        let text = text.trim().to_lowercase().replace(" per ", "/").replace("_per_", "/");
        match text.as_str() {
            "fraction" | "frac" | "1" | "-" | "v/v" | "dimensionless" => Some(Self::Fraction),
            "percent" | "%" | "pct" => Some(Self::Percent),
            _ => {
                let text = without_punctuation(&text);
                pressure(&text).or_else(|| quotient(&text))
            }
        }
    }

    /// Returns the unit of volume that is spelt so, such as `Sm³` or `bbl`.
    pub(crate) fn volume(text: &str) -> Option<Self> {
        let text = without_punctuation(&text.to_lowercase());
        let mut volumes =
            Self::ALL.into_iter().filter(|unit| unit.dimension() == Dimension::Volume);
        // A lone `b` stands for barrels only in a rate.
        volumes.find(|unit| unit.name() == usual_spelling(&text) && text != "b")
    }
}

fn without_punctuation(text: &str) -> String {
    let characters = text.chars().filter_map(|character| match character {
        '²' => Some('2'),
        '³' => Some('3'),
        _ if character.is_whitespace() || "^*()[]_.,".contains(character) => None,
        _ => Some(character),
    });
    characters.collect()
}

/// A pressure, perhaps marked as absolute or as a gauge's.
fn pressure(text: &str) -> Option<Unit> {
    let unmarked = |text: &str| match text.trim_end_matches('-') {
        "bar" | "bars" | "бар" => Some(Unit::Bar),
        "psi" | "lbf/in2" | "lb/in2" => Some(Unit::Psi),
        "kpa" | "kilopascal" | "kilopascals" | "кпа" => Some(Unit::KPa),
        "mpa" | "megapascal" | "megapascals" | "мпа" => Some(Unit::MPa),
        "pa" | "pascal" | "pascals" | "n/m2" => Some(Unit::Pa),
        "atm" | "атм" => Some(Unit::Atm),
        "kgf/cm2" | "kg/cm2" | "kgfcm2" | "kgcm2" | "kp/cm2" | "ksc" | "кгс/см2" => {
            Some(Unit::KgfPerCm2)
        }
        _ => None,
    };
    let marked =
        |marks: [&str; 3]| marks.iter().find_map(|mark| unmarked(text.strip_suffix(mark)?));
    unmarked(text).or_else(|| marked(["a", "abs", "absolute"])).or_else(|| {
        let absolute = marked(["g", "gauge", "gage"])?;
        Unit::ALL.into_iter().find(|&unit| unit != absolute && unit.absolute() == absolute)
    })
}

/// A volume over a time or over another volume. `MSm3` is left unread: it is a million cubic metres
/// to some, and a thousand to others.
fn quotient(text: &str) -> Option<Unit> {
    let (above, below) = match text {
        "m3/m3" => return Some(Unit::Fraction),
        "scc/scc" => return Some(Unit::Sm3PerSm3),
        "bopd" | "bwpd" | "blpd" | "bfpd" | "bwipd" | "stbopd" => return Some(Unit::StbPerDay),
        _ => text.split_once('/').or_else(|| {
            let mut daily = ["pd", "d", "d-1", "day", "day-1"].into_iter();
            Some((daily.find_map(|ending| text.strip_suffix(ending))?, "d"))
        })?,
    };
    let parts = Some((usual_spelling(above), usual_spelling(below)));
    Unit::ALL.into_iter().find(|unit| unit.name().split_once('/') == parts)
}

/// Returns a volume or a length of time, given in lower case, as the units' names have it.
fn usual_spelling(word: &str) -> &str {
    match word {
        "sm3" | "m3" | "scm" | "stdm3" | "м3" => "Sm3",
        "ksm3" | "km3" | "e3m3" | "e3sm3" | "103m3" | "1000m3" | "1000sm3" => "kSm3",
        "stb" | "bbl" | "bbls" | "b" | "barrel" | "barrels" => "stb",
        "mstb" | "mbbl" | "kbbl" | "kstb" => "Mstb",
        "mmstb" | "mmbbl" => "MMstb",
        "scf" | "cf" | "ft3" => "scf",
        "mscf" | "mcf" | "kscf" => "Mscf",
        "mmscf" | "mmcf" => "MMscf",
        "day" | "days" | "сут" => "d",
        "hr" | "hour" => "h",
        "sec" | "second" => "s",
        other => other,
    }
}

impl FromStr for Unit {
    type Err = Error;

    /// Takes any letter case, and the spellings of simulators, netCDF and production reports.
    fn from_str(text: &str) -> Result<Self> {
        Self::spelt(text).or_else(|| Self::volume(text)).ok_or_else(|| {
            let known = names::suggest(text, Self::ALL.into_iter().map(Self::name));
            invalid!("unknown unit {text:?}; {known}")
        })
    }
}

impl TryFrom<String> for Unit {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn factors_match_the_nist_tables() {
        let close = |from: Unit, to, expected: f64| {
            (from.factor_to(to).unwrap() / expected - 1.0).abs() < 1e-6
        };
        assert!(close(Unit::Bar, Unit::Psi, 14.503_77));
        assert!(close(Unit::Atm, Unit::KPa, 101.325));
        assert!(close(Unit::MPa, Unit::Pa, 1e6));
        assert!(close(Unit::Fraction, Unit::Percent, 100.0));
        assert!(close(Unit::Sm3PerDay, Unit::StbPerDay, 6.289_811));
        assert!(close(Unit::MscfPerStb, Unit::Sm3PerSm3, 178.107_6));
        assert!(close(Unit::KgfPerCm2, Unit::Psi, 14.223_34));
        assert!(close(Unit::MMscfPerDay, Unit::Sm3PerHour, 1_179.869));
        assert!(close(Unit::MMstb, Unit::KSm3, 158.987_3));
        assert!(close(Unit::Mscf, Unit::Sm3, 28.316_85));
        assert!(Unit::Sm3.factor_to(Unit::Sm3PerDay).is_err());
        assert!(Unit::Bar.factor_to(Unit::Percent).is_err());
    }

    #[test]
    fn a_gauge_pressure_counts_from_the_atmosphere() {
        for (value, from, to, expected) in [
            (196.4, Unit::BarG, Unit::Bar, 197.413_25),
            (0.0, Unit::PsiG, Unit::Psi, 14.695_95),
            (2.0, Unit::Atm, Unit::KPaG, 101.325),
            (1.0, Unit::BarG, Unit::PsiG, 14.503_77),
        ] {
            assert!((from.convert(value, to).unwrap() - expected).abs() < 1e-5, "{from} {to}");
        }
    }

    #[test]
    fn each_unit_is_read_by_its_name_and_its_usual_spellings() {
        for unit in Unit::ALL {
            assert_eq!(unit.name().parse(), Ok(unit));
            assert_eq!(serde_json::to_value(unit).unwrap(), unit.name());
        }
        for (unit, spellings) in [
            (Unit::Bar, "BARSA;bar(a);bar abs"),
            (Unit::Pa, "pa;Pascals"),
            (Unit::BarG, "bar(g);Bar G;bar-g;bar_g;BARSG;bar gauge"),
            (Unit::KPaG, "kPa(g);KPAG"),
            (Unit::KgfPerCm2, "kg/cm²;kgf/cm^2;kg/cm2a"),
            (Unit::KgfPerCm2G, "kg/cm2(g);kgf/cm² g"),
            (Unit::Sm3PerDay, "SM3/DAY;Sm³/d;m3 per day;m^3/day;m3 d-1;sm3d;m3_day"),
            (Unit::StbPerDay, "STB/DAY;bbl/d;BOPD;bpd;b/d;stbd"),
            (Unit::MscfPerDay, "MSCF/DAY;mcf/d;Mscfd;MCFPD"),
            (Unit::MMscfPerDay, "MMSCFD;mmcf/day"),
            (Unit::SccPerHour, "SCC/HR"),
            (Unit::ScfPerStb, "scf/bbl"),
            (Unit::Sm3, "SM3;Sm³;m^3"),
            (Unit::Stb, "bbl;STB;barrels"),
        ] {
            spellings.split(';').for_each(|text| assert_eq!(text.parse(), Ok(unit), "{text}"));
        }
        for text in ["", "g", "d", "bd1", "1.", "(1)", "MSm3/d", "rb/d", "Sm3", "atmg", "kg/m3"] {
            assert_eq!(Unit::spelt(text), None, "{text}");
        }
    }
}
