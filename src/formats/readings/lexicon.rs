//! Finding wells, measures and units in labels such as `P01 pressure (psi)` or `WOPR:P01`.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::label::{Form, ParsedLabel, StatedUnit};
use super::notes::Notes;
use super::spellings::WellNames;
use super::{Measure, Place, TableOptions, Tag, UnknownWell, naming};
use crate::field::{Site, Unit};
use crate::formats::message::quoted;
use crate::formats::vocabulary::{key, split_note, unit_splits, words};
use crate::{Result, names};

const LONGEST_LABEL: usize = 128;
const MOST_WORDS: usize = 16;

/// A site's names and a monitor's tags, ready to be matched loosely.
pub(super) struct Lexicon<'a> {
    pub site: &'a Site,
    pub pressure: Option<Measure>,
    wells: WellNames<'a>,
    patterns: HashSet<Vec<String>>,
    /// None but for a monitor.
    tag_names: Option<&'a [(String, Tag)]>,
    /// By their names in lower case.
    tags: HashMap<String, ParsedLabel>,
    /// Each with its origin.
    unknown_wells: IndexMap<String, String>,
    default: ParsedLabel,
    /// What the caller says that some columns hold, by their titles.
    columns: &'a [(String, String)],
    /// The index among `columns` of each title's [`key`].
    column_keys: HashMap<String, usize>,
}

impl<'a> Lexicon<'a> {
    pub(super) fn new(site: &'a Site, options: &'a TableOptions) -> Result<Self> {
        let mut lexicon = Self {
            site,
            pressure: Measure::pressure(site),
            wells: WellNames::new(site),
            patterns: site.wells().iter().map(|well| pattern(&well.name)).collect(),
            tag_names: options.monitor.as_deref(),
            tags: HashMap::new(),
            unknown_wells: IndexMap::new(),
            default: ParsedLabel::default(),
            columns: &options.columns,
            column_keys: options.columns.iter().map(|(title, _)| key(title)).zip(0..).collect(),
        };
        for (name, tag) in options.monitor.iter().flatten() {
            let Some(measured) = lexicon.measure(&tag.quantity) else { continue };
            let well = lexicon.well(&tag.well);
            let well =
                well.unwrap_or_else(|| lexicon.unknown_well(&tag.well, || format!("tag {name:?}")));
            let label =
                ParsedLabel { well: Some(well), unit: tag.unit.map(StatedUnit::Plain), ..measured };
            lexicon.tags.insert(name.to_lowercase(), label);
        }
        lexicon.default = match options.property.as_deref() {
            Some(name) => match lexicon.measure(name) {
                Some(label) => label,
                None => ParsedLabel::of(
                    Measure::named(site, name).map_err(|error| error.within("property"))?,
                ),
            },
            None if site.properties().len() == 1 => ParsedLabel::of(Measure::Property(0)),
            None => ParsedLabel::default(),
        };
        Ok(lexicon)
    }

    fn well(&self, name: &str) -> Option<Place> {
        self.wells.find(name).map(Place::Well)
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
        naming::measure(self.site, name)
    }

    /// Returns what the caller says that the column of this title holds, with its index among the
    /// caller's columns. The caller may leave out the title's unit.
    pub(super) fn given_meaning(&self, title: &str) -> Option<(usize, &'a str)> {
        if self.columns.is_empty() {
            return None;
        }
        let mut titles =
            [Some(title), split_note(title).map(|(name, _)| name)].into_iter().flatten();
        let index = *titles.find_map(|title| self.column_keys.get(&key(title)))?;
        Some((index, &self.columns[index].1))
    }

    /// Gives a label the unit in the `title` of its column, if it has none and that fits. Over a
    /// column in Sm3, the name of a rate says only which fluid it is.
    pub(super) fn with_unit_of(&self, label: ParsedLabel, title: &str) -> ParsedLabel {
        let mut fitting = unit_splits(title).filter_map(|(_, unit)| self.in_unit(label, unit).ok());
        match fitting.find(|stated| stated.unit.is_some()) {
            Some(mut stated) if label.unit.is_none() => {
                if stated.wording.form == Form::Plain {
                    stated.wording.form = Form::Unsaid;
                }
                stated
            }
            _ => label,
        }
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
        if self.wells.exactly(text).is_some() || self.tag(text).is_some() {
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
            None => Ok(self.name(text).or_else(|| self.around_unit(text))),
        }
    }

    /// Reads a label whose unit stands before or inside its name, as in `BBLS Oil`.
    fn around_unit(&self, text: &str) -> Option<ParsedLabel> {
        let parts: Vec<&str> = text.split([' ', '_']).take(MOST_WORDS).collect();
        (0..parts.len() - 1).find_map(|index| {
            let unit = parts[index].trim_matches(['(', ')', '[', ']', ',']);
            StatedUnit::spelt(unit).filter(|_| !unit.starts_with(['1', '-']))?;
            let name = [&parts[..index], &parts[index + 1..]].concat().join(" ");
            self.in_unit(self.name(&name).filter(|label| label.measure.is_some())?, unit).ok()
        })
    }

    /// Whether a label names a well.
    pub(super) fn names_well(&self, text: &str) -> bool {
        matches!(self.label(text), Ok(Some(ParsedLabel { well: Some(_), .. })))
    }

    /// The label, with a unit that must fit its measure.
    pub(super) fn in_unit(&self, label: ParsedLabel, text: &str) -> Result<ParsedLabel> {
        let is_unitless = label.measure.is_some_and(|measure| measure.unit(self.site).is_none());
        if is_unitless && Unit::spelt(text).is_none() {
            return Ok(label);
        }
        let of_time = StatedUnit::time(text).filter(|_| label.is_uptime());
        let unit = match StatedUnit::spelt(text).or(of_time) {
            Some(unit) => unit,
            None => StatedUnit::Plain(text.parse()?),
        };
        if let Some(measure) = label.measure {
            self.check_unit(measure, unit)?;
        }
        Ok(ParsedLabel { unit: Some(unit), ..label })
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
            let mut sides = cuts(text).filter(|(well, _)| numbered(well) && !holds_unit(well));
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
            "these names are not among the monitor's tags, and are passed over"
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

    /// Returns a label's well and measure, which the option or the unit may have to supply, and the
    /// label with them.
    pub(super) fn complete(&self, label: ParsedLabel) -> Result<(Place, Measure, ParsedLabel)> {
        let is_pressure = |unit: Option<Unit>| unit.is_some_and(Unit::is_pressure);
        let by_default = is_pressure(self.default.measure.and_then(|one| one.unit(self.site)));
        let label = match self.pressure.map(ParsedLabel::of) {
            _ if label.measure.is_some() => label,
            Some(pressure)
                if is_pressure(label.unit.and_then(StatedUnit::plain)) && !by_default =>
            {
                label.or(pressure)
            }
            _ => label.or(self.default),
        };
        let measure = label.measure.ok_or_else(|| {
            invalid!("no property is named; write it in the header, as in \"P1 pressure\", or set property (for a picture, set measured)")
        })?;
        let well = label.well.ok_or_else(|| {
            invalid!("no well is named; write it in the header, or add a column \"well\"")
        })?;
        if let Some(unit) = label.unit {
            self.check_unit(measure, unit)?;
        }
        Ok((well, measure, label))
    }

    /// Fails unless the values of a measure can be in this unit.
    fn check_unit(&self, measure: Measure, unit: StatedUnit) -> Result<()> {
        match unit {
            _ if measure.is_rate() && unit.volume().is_some() => Ok(()),
            StatedUnit::Time(_) if measure == Measure::UPTIME => Ok(()),
            StatedUnit::Plain(unit) => measure.conversion_from(self.site, unit).map(drop),
            _ => Err(invalid!("{unit} is not a unit of {}", measure.name(self.site))),
        }
    }
}

/// Each way to split a unit, or a volume, off a label.
fn units(text: &str) -> impl Iterator<Item = (&str, &str)> {
    unit_splits(text).filter(|(_, unit)| StatedUnit::spelt(unit).is_some())
}

/// Whether a text is a note on a unit, whose digit does not make it a well, as in `(mill Sm3)`.
fn holds_unit(text: &str) -> bool {
    text.contains(['(', '[', ')', ']'])
        || text.split([' ', '_']).any(|word| word.to_lowercase().contains("sm3"))
}

/// What P99 shares with P01 and P02.
fn pattern(name: &str) -> Vec<String> {
    words(name).iter().map(|word| word.replace(char::is_numeric, "")).collect()
}

/// The two sides of each separator, both ways round.
pub(super) fn cuts(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let separators = text.char_indices().filter(|(_, c)| !c.is_alphanumeric()).take(MOST_WORDS);
    let sides = separators.map(|(at, c)| (text[..at].trim(), text[at + c.len_utf8()..].trim()));
    sides.filter(|(a, b)| !a.is_empty() && !b.is_empty()).flat_map(|(a, b)| [(a, b), (b, a)])
}
