//! Finding wells, measures and units in labels such as `P01 pressure (psi)` or `WOPR:P01`.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::notes::Notes;
use super::{Measure, Place, TableOptions, Tag, UnknownWell};
use crate::field::{Quantity, Site, Unit};
use crate::formats::message::quoted;
use crate::formats::vocabulary::{among, split_note, unit_splits, words};
use crate::{Result, names};

const LONGEST_LABEL: usize = 128;
const MOST_WORDS: usize = 16;

/// As much of a gauge as a label names.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct ParsedLabel {
    pub well: Option<Place>,
    pub measure: Option<Measure>,
    pub unit: Option<Unit>,
    /// Whether the values are the volumes of a period. `unit` is then such a volume a day.
    pub is_volume: bool,
}

impl ParsedLabel {
    pub(super) fn or(self, other: Self) -> Self {
        Self {
            well: self.well.or(other.well),
            measure: self.measure.or(other.measure),
            unit: self.unit.or(other.unit),
            is_volume: match (self.unit, other.unit) {
                (Some(_), _) => self.is_volume,
                (None, Some(_)) => other.is_volume,
                (None, None) => self.is_volume || other.is_volume,
            },
        }
    }

    /// Whether it is one of the many things in a production sheet, which is read for the rest of
    /// them where this one is not understood.
    pub(super) fn is_dispensable(self) -> bool {
        matches!(self.measure, Some(Measure::Quantity(quantity)) if quantity != Quantity::Bhp)
    }
}

/// A site's names and a monitor's tags, ready to be matched loosely.
pub(super) struct Lexicon<'a> {
    pub site: &'a Site,
    pub pressure: Option<Measure>,
    exact: HashMap<&'a str, usize>,
    /// Wells by their words, then by their [`unpadded`] words; none where two have the same.
    loose: [HashMap<Vec<String>, Option<usize>>; 2],
    patterns: HashSet<Vec<String>>,
    /// None but for a monitor.
    tag_names: Option<&'a [(String, Tag)]>,
    /// By their names in lower case.
    tags: HashMap<String, ParsedLabel>,
    /// Each with its origin.
    unknown_wells: IndexMap<String, String>,
    default: ParsedLabel,
}

impl<'a> Lexicon<'a> {
    pub(super) fn new(site: &'a Site, options: &'a TableOptions) -> Result<Self> {
        ensure!(
            !site.wells().is_empty(),
            "a table gives readings by well, but the dataset has none; upload it with a wells file"
        );
        let mut lexicon = Self {
            site,
            pressure: Measure::pressure(site),
            exact: HashMap::new(),
            loose: Default::default(),
            patterns: site.wells().iter().map(|well| pattern(&well.name)).collect(),
            tag_names: options.monitor.as_deref(),
            tags: HashMap::new(),
            unknown_wells: IndexMap::new(),
            default: ParsedLabel::default(),
        };
        for (at, well) in site.wells().iter().enumerate() {
            lexicon.exact.insert(&well.name, at);
            let words = words(&well.name);
            for (wells, key) in lexicon.loose.iter_mut().zip([words.clone(), unpadded(&words)]) {
                wells.entry(key).and_modify(|one| *one = None).or_insert(Some(at));
            }
        }
        for (name, tag) in options.monitor.iter().flatten() {
            let Some(measured) = lexicon.measure(&tag.quantity) else { continue };
            let well = lexicon.well(&tag.well);
            let well =
                well.unwrap_or_else(|| lexicon.unknown_well(&tag.well, || format!("tag {name:?}")));
            let label = ParsedLabel { well: Some(well), unit: tag.unit, ..measured };
            lexicon.tags.insert(name.to_lowercase(), label);
        }
        lexicon.default = match options.property.as_deref() {
            Some(name) => match lexicon.measure(name) {
                Some(label) => label,
                None => of(Measure::named(site, name).map_err(|error| error.within("property"))?),
            },
            None if site.properties().len() == 1 => of(Measure::Property(0)),
            None => ParsedLabel::default(),
        };
        Ok(lexicon)
    }

    fn well(&self, name: &str) -> Option<Place> {
        let find = |words: &[String]| {
            let [plain, bare] = &self.loose;
            let found = plain.get(words).or_else(|| bare.get(&unpadded(words)));
            found.copied().flatten().filter(|_| !words.is_empty())
        };
        let loosely = || match words(name).as_slice() {
            // Norway's official names open with NO.
            all @ [first, rest @ ..] if among(first, "well no") => find(all).or_else(|| find(rest)),
            all => find(all),
        };
        self.exact.get(name).copied().or_else(loosely).map(Place::Well)
    }

    /// Enters a well that the site lacks.
    pub(super) fn unknown_well(&mut self, name: &str, origin: impl FnOnce() -> String) -> Place {
        let entry = self.unknown_wells.entry(name.into());
        let place = Place::UnknownWell(entry.index());
        entry.or_insert_with(origin);
        place
    }

    pub(super) fn well_name(&self, place: Place) -> &str {
        match place {
            Place::Well(at) => &self.site.wells()[at].name,
            Place::UnknownWell(at) => self.unknown_wells.get_index(at).map_or("", |(name, _)| name),
            Place::Cell(_) => "",
        }
    }

    pub(super) fn unknown_wells(self) -> Vec<UnknownWell> {
        self.unknown_wells.into_iter().map(|(name, origin)| UnknownWell { name, origin }).collect()
    }

    fn measure(&self, name: &str) -> Option<ParsedLabel> {
        Measure::loosely(self.site, name)
            .map(|(found, is_volume)| ParsedLabel { is_volume, ..of(found) })
    }

    /// A historian may put its server before a tag, as in `\\server\tag`.
    fn tag(&self, text: &str) -> Option<ParsedLabel> {
        let find = |name: &str| self.tags.get(&name.to_lowercase()).copied();
        find(text).or_else(|| find(text.rsplit_once('\\')?.1))
    }

    /// A tag, a well, a measure, or those two in either order, with nothing left over.
    fn name(&self, text: &str) -> Option<ParsedLabel> {
        let at_well = |well, label| Some(ParsedLabel { well: Some(self.well(well)?), ..label });
        let both = || {
            let mut known = cuts(text).filter(|(well, _)| self.well(well).is_some());
            known.find_map(|(well, measure)| at_well(well, self.measure(measure)?))
        };
        (self.tag(text).or_else(|| at_well(text, ParsedLabel::default())))
            .or_else(|| self.measure(text))
            .or_else(both)
    }

    /// What a label names; an error if that is clear but its unit is not.
    pub(super) fn label(&self, text: &str) -> Result<Option<ParsedLabel>> {
        if self.exact.contains_key(text) || self.tag(text).is_some() {
            return Ok(self.name(text));
        }
        if text.is_empty() || text.len() > LONGEST_LABEL {
            return Ok(None);
        }
        let with_unit =
            units(text).find_map(|(name, unit)| self.in_unit(self.name(name)?, unit).ok());
        if let Some(label) = with_unit {
            return Ok(Some(label));
        }
        // What is left is a name alone, or one with a unit that is unknown or does not fit.
        let misfit = units(text).filter(|(_, unit)| Unit::spelt(unit).is_some());
        let noted = split_note(text).filter(|_| self.name(text).is_none());
        match misfit.chain(noted).find_map(|(name, unit)| Some((self.name(name)?, unit))) {
            Some((label, _)) if label.is_dispensable() => Ok(None),
            Some((label, unit)) => self.in_unit(label, unit).map(Some),
            None => Ok(self.name(text)),
        }
    }

    /// Whether a label names a well.
    pub(super) fn names_well(&self, text: &str) -> bool {
        matches!(self.label(text), Ok(Some(ParsedLabel { well: Some(_), .. })))
    }

    /// The label, with a unit that must fit its measure.
    pub(super) fn in_unit(&self, label: ParsedLabel, text: &str) -> Result<ParsedLabel> {
        let Some(measure) = label.measure else {
            return Ok(ParsedLabel { unit: Some(text.parse()?), ..label });
        };
        if measure.unit(self.site).is_none() && Unit::spelt(text).is_none() {
            return Ok(label);
        }
        let daily = volume(text).filter(|_| measure.is_rate());
        let unit = daily.map_or_else(|| text.parse(), Ok)?;
        measure.conversion_from(self.site, unit)?;
        Ok(ParsedLabel { unit: Some(unit), is_volume: daily.is_some(), ..label })
    }

    /// The name of the unknown well whose gauge a label is, and the rest of the label.
    pub(super) fn stray<'t>(&self, text: &'t str) -> Option<(&'t str, ParsedLabel)> {
        if text.len() > LONGEST_LABEL || self.holds_well(text) {
            return None;
        }
        let gauge = |text: &'t str| {
            let numbered = |name: &str| name.contains(char::is_numeric);
            if numbered(text) && self.is_like_wells(text) {
                return Some((text, ParsedLabel::default()));
            }
            let mut sides = cuts(text).filter(|(well, _)| numbered(well));
            sides.find_map(|(well, measure)| Some((well, self.measure(measure)?)))
        };
        let with_unit = units(text).find_map(|(name, unit)| {
            let (well, label) = gauge(name)?;
            Some((well, self.in_unit(label, unit).ok()?))
        });
        with_unit.or_else(|| gauge(text))
    }

    /// Whether one of the site's wells is part of a longer name.
    pub(super) fn holds_well(&self, text: &str) -> bool {
        text.len() <= LONGEST_LABEL && cuts(text).any(|(well, _)| self.well(well).is_some())
    }

    /// Whether a name differs from one of the site's wells in its numbers only.
    pub(super) fn is_like_wells(&self, name: &str) -> bool {
        self.patterns.contains(&pattern(name))
    }

    /// Whether a well's name alone is enough to name a gauge.
    pub(super) fn has_default(&self) -> bool {
        self.default.measure.is_some()
    }

    pub(super) fn has_tags(&self) -> bool {
        !self.tags.is_empty()
    }

    pub(super) fn is_for_monitor(&self) -> bool {
        self.tag_names.is_some()
    }

    /// Warns of a name that nothing maps to a gauge, with the nearest of a monitor's tags.
    pub(super) fn pass_over(&self, name: &str, notes: &mut Notes) {
        let tags = self.tag_names.unwrap_or_default().iter().map(|(tag, _)| tag.as_str());
        let is_tag = self.holds_well(name) && !name.contains(' ');
        let warning = if self.has_tags() || (is_tag && self.is_for_monitor()) {
            "these names are none of the monitor's tags, and are passed over"
        } else if is_tag {
            "these names look like a historian's tags, which only a monitor's tags can map, and are passed over"
        } else {
            "these columns name no gauge of the model, and are passed over"
        };
        notes.list(warning, || match names::nearest(name, tags) {
            Some(near) => format!("{} (did you mean {near:?}?)", quoted(name)),
            None => quoted(name),
        });
    }

    /// The label with its well and its measure, which the option or the unit may have to supply.
    pub(super) fn complete(&self, label: ParsedLabel) -> Result<(Place, Measure, bool)> {
        let is_pressure = |unit: Option<Unit>| unit.is_some_and(Unit::is_pressure);
        let by_default = is_pressure(self.default.measure.and_then(|one| one.unit(self.site)));
        let label = match self.pressure.map(of) {
            _ if label.measure.is_some() => label,
            Some(pressure) if is_pressure(label.unit) && !by_default => label.or(pressure),
            _ => label.or(self.default),
        };
        let measure = label.measure.ok_or_else(|| {
            invalid!("no property is named; write it in the header, as in \"P1 pressure\", or set property (for a picture, set measured)")
        })?;
        let well = label.well.ok_or_else(|| {
            invalid!("no well is named; write it in the header, or add a column \"well\"")
        })?;
        label.unit.map(|unit| measure.conversion_from(self.site, unit)).transpose()?;
        Ok((well, measure, label.is_volume))
    }
}

fn of(measure: Measure) -> ParsedLabel {
    ParsedLabel { measure: Some(measure), ..ParsedLabel::default() }
}

/// The rate that is a volume, such as `Sm3` or `bbl`, a day.
pub(super) fn volume(text: &str) -> Option<Unit> {
    Unit::spelt(&format!("{text}/d")).filter(|_| text.len() > 1)
}

/// Each way to split a unit, or a volume, off a label.
fn units(text: &str) -> impl Iterator<Item = (&str, &str)> {
    unit_splits(text).filter(|(_, unit)| Unit::spelt(unit).or_else(|| volume(unit)).is_some())
}

/// What P99 shares with P01 and P02.
fn pattern(name: &str) -> Vec<String> {
    words(name).iter().map(|word| word.replace(char::is_numeric, "")).collect()
}

/// What `BR-P-01` shares with `BRP1`: its numbers without leading zeros, and the letters between.
fn unpadded(words: &[String]) -> Vec<String> {
    let is_number = |word: &String| word.starts_with(char::is_numeric);
    let runs = words.chunk_by(|a, b| !is_number(a) && !is_number(b));
    runs.map(|run| run.concat().trim_start_matches('0').into()).collect()
}

/// The two sides of each separator, both ways round.
pub(super) fn cuts(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let separators = text.char_indices().filter(|(_, c)| !c.is_alphanumeric()).take(MOST_WORDS);
    let sides = separators.map(|(at, c)| (text[..at].trim(), text[at + c.len_utf8()..].trim()));
    sides.filter(|(a, b)| !a.is_empty() && !b.is_empty()).flat_map(|(a, b)| [(a, b), (b, a)])
}
