//! Numbers as people and spreadsheets write them.

use serde::{Deserialize, Serialize};

use super::message::quoted;
use super::vocabulary::among;
use crate::Result;

/// Values that stand for "no value" in logs and grids, whether or not the file says so.
pub(super) const SENTINELS: [f64; 4] = [-999.25, -999.0, -9999.0, -99999.0];
/// No value of a reservoir comes near; netCDF's default fill and the customary 1e20 and 1e30 are past it.
pub(super) const HUGE: f64 = 1e20;

/// The decimal separator.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
pub(crate) enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    /// The decimal separator and the one between thousands.
    fn marks(self) -> (char, char) {
        if self == Self::Point { ('.', ',') } else { (',', '.') }
    }

    fn read(self, text: &str) -> Option<f64> {
        let (point, thousands) = self.marks();
        if !text.contains(thousands)
            && let Ok(plain) = text.parse()
        {
            return Some(plain);
        }
        let groups = |c: char| c == thousands || c.is_whitespace() || "'’".contains(c);
        let text = text.replace(['−', '–'], "-");
        let (whole, fraction) = text.split_once(point).unwrap_or((&text, ""));
        if whole.contains(groups) {
            let mut parts = whole.trim_start_matches(['+', '-']).split(groups);
            let first = parts.next()?;
            let grouped = (1..=3).contains(&first.len()) && !first.starts_with('0');
            if !grouped
                || !parts.all(|part| part.len() == 3 && part.bytes().all(|b| b.is_ascii_digit()))
            {
                return None;
            }
        }
        let point = if text.contains(point) { "." } else { "" };
        format!("{}{point}{fraction}", whole.replace(groups, "")).parse().ok()
    }
}

/// How one table writes its numbers.
pub(super) struct Notation {
    given: Option<Decimal>,
    /// What decides `1,234` or `1.234`, if anything does.
    shown: Option<Decimal>,
    /// The separator that is no surprise between these delimiters.
    usual: Decimal,
}

impl Notation {
    /// Learns the separator from those `cells` that can be read in one way only.
    pub(super) fn new<'a>(
        cells: impl Iterator<Item = &'a str>,
        delimiter: u8,
        given: Option<Decimal>,
    ) -> Self {
        let (mut points, mut commas) = (false, false);
        for cell in cells.filter(|cell| cell.contains(['.', ','])) {
            if !points || cell.contains(',') {
                let (point, comma) = (Decimal::Point.read(cell), Decimal::Comma.read(cell));
                points |= point.is_some() && comma.is_none();
                commas |= comma.is_some() && point.is_none();
            }
        }
        let shown =
            (points != commas).then_some(if points { Decimal::Point } else { Decimal::Comma });
        Self {
            given,
            shown,
            usual: if delimiter == b';' { Decimal::Comma } else { Decimal::Point },
        }
    }

    /// A finite number, or none for a mark of absence.
    pub(super) fn read(&self, text: &str) -> Result<Option<f64>> {
        if is_absent(text) {
            return Ok(None);
        }
        let may_be_thousands = text.as_bytes().iter().rev().nth(3) == Some(&b'.');
        let number = match self.given {
            Some(given) => given.read(text),
            None if !may_be_thousands && let Ok(plain) = text.parse() => Some(plain),
            None => match (Decimal::Point.read(text), Decimal::Comma.read(text)) {
                // In either notation, this is the well-log null and not minus a million.
                (Some(a), Some(b)) if a == SENTINELS[0] || b == SENTINELS[0] => return Ok(None),
                (Some(point), Some(comma)) if point != comma && point.is_finite() => {
                    let usual = text.contains(self.usual.marks().0).then_some(self.usual);
                    let decimal = self.shown.or(usual).ok_or_else(|| {
                        invalid!(
                            "{} may be {point} or {comma}; set decimal to point or comma",
                            quoted(text)
                        )
                    })?;
                    decimal.read(text)
                }
                (point, comma) => point.or(comma),
            },
        };
        let number = number.filter(|number| number.is_finite()).ok_or_else(|| {
            let notation = if self.given.is_some() {
                " with the separator that the parameter decimal names"
            } else {
                ""
            };
            invalid!("{} is not a finite number{notation}", quoted(text))
        })?;
        Ok((!SENTINELS.contains(&number)).then_some(number))
    }
}

/// Whether the text is a number in some notation.
pub(super) fn is_number(text: &str) -> bool {
    Decimal::Point.read(text).or_else(|| Decimal::Comma.read(text)).is_some_and(f64::is_finite)
}

/// Whether the text sets out to be a number, though it may be mistyped.
pub(super) fn is_numeral(text: &str) -> bool {
    let digits = text.trim_start_matches(['+', '-', '−', '–', '.', ',']);
    digits.starts_with(|c: char| c.is_ascii_digit())
}

/// Whether the text is one of the ways to write "no value".
pub(super) fn is_absent(text: &str) -> bool {
    let marks = r"nan -nan na n/a n.a. <na> nat null none nil missing - -- --- – — ? \n #n/a #nv #value! #div/0! #num! #null!";
    text.is_empty()
        || (!text.starts_with(|c: char| c.is_ascii_digit()) && among(&text.to_lowercase(), marks))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first(cells: &[&str], delimiter: u8, given: Option<Decimal>) -> Result<Option<f64>> {
        Notation::new(cells.iter().copied(), delimiter, given).read(cells[0])
    }

    #[test]
    fn notations_agree() {
        for text in [
            "1234.5",
            "1234,5",
            "1,234.5",
            "1.234,5",
            "1 234,5",
            "1'234.5",
            "+1.2345E+03",
            "1,2345e3",
        ] {
            assert_eq!(first(&[text], b'\t', None), Ok(Some(1234.5)), "{text}");
        }
        for text in ["", "NaN", "#N/A", "-", "-999.25", "-999,25", "-999.250", "−999.2500", "-9999"]
        {
            assert_eq!(first(&[text], b';', None), Ok(None), "{text}");
        }
        for text in ["inf", "1e999", "12,34,5", "1.2.3", "12 5", "high"] {
            assert!(first(&[text], b',', None).is_err(), "{text}");
        }
    }

    #[test]
    fn a_separator_before_three_digits_needs_evidence() {
        assert_eq!(first(&["1.234"], b',', None), Ok(Some(1.234)));
        assert_eq!(first(&["1,234"], b';', None), Ok(Some(1.234)));
        assert_eq!(first(&["1.234", "0,5"], b';', None), Ok(Some(1234.0)));
        assert_eq!(first(&["1,234", "0.5"], b',', None), Ok(Some(1234.0)));
        assert_eq!(first(&["1,234"], b'\t', Some(Decimal::Comma)), Ok(Some(1.234)));
        for (text, delimiter) in [("1.234", b';'), ("1,234", b'\t')] {
            assert!(
                first(&[text], delimiter, None).unwrap_err().to_string().contains("set decimal")
            );
        }
    }
}
