//! Finding the site's wells and properties in labels such as `P01 pressure (psi)` or `WBHP:P01`.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;

use crate::field::{Site, Unit};
use crate::formats::intake::quoted;
use crate::formats::vocabulary::{self, PRESSURE, among, key, split_note, split_unit, words};
use crate::{Error, Result};

const LONGEST_LABEL: usize = 128;
const MOST_WORDS: usize = 16;

/// As much of a gauge as a label names.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Label {
    pub well: Option<usize>,
    pub property: Option<usize>,
    pub unit: Option<Unit>,
}

impl Label {
    pub(super) fn or(self, other: Self) -> Self {
        Self {
            well: self.well.or(other.well),
            property: self.property.or(other.property),
            unit: self.unit.or(other.unit),
        }
    }
}

/// A site's names, ready to be matched loosely.
pub(super) struct Lexicon<'a> {
    pub site: &'a Site,
    exact: HashMap<&'a str, usize>,
    /// Wells by their words; none where two have the same.
    loose: HashMap<Vec<String>, Option<usize>>,
    patterns: HashSet<Vec<String>>,
    default_property: Option<usize>,
}

impl<'a> Lexicon<'a> {
    pub(super) fn new(site: &'a Site, default_property: Option<&str>) -> Result<Self> {
        ensure!(
            !site.wells().is_empty(),
            "a table gives readings by well, but the dataset has none; upload it with a wells file"
        );
        let (mut exact, mut loose) = (HashMap::new(), HashMap::new());
        for (at, well) in site.wells().iter().enumerate() {
            exact.insert(well.name.as_str(), at);
            loose
                .entry(well_key(&words(&well.name)))
                .and_modify(|one| *one = None)
                .or_insert(Some(at));
        }
        let patterns = site.wells().iter().map(|well| pattern(&well.name)).collect();
        let mut lexicon = Self { site, exact, loose, patterns, default_property: None };
        lexicon.default_property = match default_property {
            Some(name) => Some(
                lexicon
                    .property(name)
                    .map_or_else(|| site.property(name), Ok)
                    .map_err(|error| error.within("property"))?,
            ),
            None => (site.properties().len() == 1).then_some(0),
        };
        Ok(lexicon)
    }

    fn well(&self, name: &str) -> Option<usize> {
        self.exact.get(name).copied().or_else(|| self.well_of(&words(name)))
    }

    fn well_of(&self, words: &[String]) -> Option<usize> {
        self.loose.get(&well_key(words)).copied().flatten().filter(|_| !words.is_empty())
    }

    fn property(&self, name: &str) -> Option<usize> {
        let (properties, typed) = (self.site.properties(), key(name));
        let own = properties.iter().position(|own| own.name == name);
        own.or_else(|| properties.iter().position(|own| key(&own.name) == typed)).or_else(|| {
            let standard = standard(name)?;
            properties.iter().position(|own| vocabulary::property(&own.name) == Some(standard))
        })
    }

    /// A well, a property, or both in either order, with nothing left over.
    fn name(&self, text: &str) -> Option<Label> {
        let label = |well, property| Label { well, property, unit: None };
        if let Some(well) = self.well(text) {
            return Some(label(Some(well), None));
        }
        if let Some(property) = self.property(text) {
            return Some(label(None, Some(property)));
        }
        cuts(text).find_map(|(well, property)| {
            Some(label(Some(self.well(well)?), Some(self.property(property)?)))
        })
    }

    /// What a label names; an error if that is clear but its unit is not.
    pub(super) fn label(&self, text: &str) -> Result<Option<Label>> {
        if text.is_empty() || text.len() > LONGEST_LABEL {
            return Ok(None);
        }
        if let Some(well) = self.exact.get(text) {
            return Ok(Some(Label { well: Some(*well), ..Label::default() }));
        }
        let (bare, unit) = split_unit(text);
        if let Some(label) =
            self.name(bare).map(|label| Label { unit, ..label }).or_else(|| self.name(text))
        {
            return Ok(Some(label));
        }
        let relative =
            || text.rsplit_once([' ', '_']).filter(|(_, word)| among(&key(word), "barg psig kpag"));
        let Some((name, note)) = split_note(text).or_else(relative) else { return Ok(None) };
        self.name(name)
            .map(|label| Ok(Label { unit: self.unit(note, label.property)?, ..label }))
            .transpose()
    }

    /// A unit; none for a property that is neither a pressure nor a ratio.
    pub(super) fn unit(&self, text: &str, property: Option<usize>) -> Result<Option<Unit>> {
        let unitless = property.is_some_and(|at| self.site.properties()[at].unit.is_none());
        if unitless || text.is_empty() { Ok(None) } else { text.parse().map(Some) }
    }

    /// Why a label that was not understood cannot be passed over: it is a gauge of an unknown well.
    pub(super) fn stray(&self, text: &str) -> Option<Error> {
        let bare = split_unit(Some(text).filter(|text| text.len() <= LONGEST_LABEL)?).0;
        let known = |name| cuts(name).any(|(well, _)| self.well(well).is_some());
        let well = cuts(bare).find(|(well, property)| {
            self.property(property).is_some()
                && !known(bare)
                && !among(&key(well), "avg average mean min max field")
        });
        let alike = || self.patterns.contains(&pattern(bare));
        let name = well
            .map(|(well, _)| well)
            .or_else(|| (bare.contains(char::is_numeric) && alike()).then_some(bare))?;
        self.site.well(name).err()
    }

    /// What the well and property cells of a long table name; none for a property that the model lacks.
    pub(super) fn row(
        &self,
        well: &str,
        property: &str,
        warnings: &mut IndexSet<String>,
    ) -> Result<Option<Label>> {
        let of_well = match self.label(well)?.filter(|label| label.well.is_some()) {
            Some(label) => label,
            None => Label { well: Some(self.site.well(well)?), ..Label::default() },
        };
        match self.label(property)?.filter(|label| label.property.is_some()) {
            Some(label) => Ok(Some(label.or(of_well))),
            None if property.is_empty() => Ok(Some(of_well)),
            None if standard(split_unit(property).0).is_some() => {
                warnings.insert(format!(
                    "the model has no {}, so its readings are passed over",
                    quoted(property)
                ));
                Ok(None)
            }
            None => self.site.property(property).map(|_| None),
        }
    }

    /// The well and the property, which the option or the unit may have to supply.
    pub(super) fn complete(&self, label: Label) -> Result<(usize, usize)> {
        let by_unit =
            || label.unit.filter(|unit| unit.is_pressure()).and_then(|_| self.property(PRESSURE));
        let property = label.property.or_else(by_unit).or(self.default_property).ok_or_else(|| {
            invalid!("no property is named; write it in the header, as in \"P1 pressure\", or set property")
        })?;
        let well = label.well.ok_or_else(|| {
            invalid!("no well is named; write it in the header, or add a column \"well\"")
        })?;
        if let Some(unit) = label.unit {
            self.site.properties()[property].factor_to(unit)?;
        }
        Ok((well, property))
    }
}

/// A standard property, by the names that gauges go by as well.
fn standard(name: &str) -> Option<&'static str> {
    let gauge = among(&key(name), "bhp wbhp wbp bottomholepressure downholepressure gaugepressure");
    vocabulary::property(name).or(gauge.then_some(PRESSURE))
}

/// What P99 shares with P01 and P02.
fn pattern(name: &str) -> Vec<String> {
    words(name).iter().map(|word| word.replace(char::is_numeric, "")).collect()
}

/// Spreadsheets drop the leading zeros of a name that is all digits.
fn well_key(words: &[String]) -> Vec<String> {
    match words {
        [only] => vec![only.trim_start_matches('0').into()],
        _ => words.to_vec(),
    }
}

/// The two sides of each separator, both ways round.
fn cuts(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let separators = text.char_indices().filter(|(_, c)| !c.is_alphanumeric()).take(MOST_WORDS);
    let sides = separators.map(|(at, c)| (text[..at].trim(), text[at + c.len_utf8()..].trim()));
    sides.filter(|(a, b)| !a.is_empty() && !b.is_empty()).flat_map(|(a, b)| [(a, b), (b, a)])
}
