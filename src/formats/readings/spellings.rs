//! The other spellings under which a well or a property is still known.

use std::collections::HashMap;
use std::sync::OnceLock;

use crate::field::{Property, Site, Unit};
use crate::formats::vocabulary::{self, PRESSURE, STANDARD, among, key, words};

/// Wells by some form of their names. The index is none where two wells have the same.
type WellsByWords = HashMap<Vec<String>, Option<usize>>;

/// A site's wells, to be found whatever their letter case, punctuation and leading zeros.
pub(crate) struct WellNames<'a> {
    exact: HashMap<&'a str, usize>,
    /// The wells by their words, and by their [`unpadded`] words. Most callers never need them.
    loose: OnceLock<[WellsByWords; 2]>,
}

impl<'a> WellNames<'a> {
    pub(crate) fn new(site: &'a Site) -> Self {
        let names = site.wells().iter().map(|well| well.name.as_str());
        Self { exact: names.zip(0..).collect(), loose: OnceLock::new() }
    }

    /// Returns the index of the well that is spelt just so.
    pub(crate) fn exactly(&self, name: &str) -> Option<usize> {
        self.exact.get(name).copied()
    }

    /// Returns the index of the one well that a name can mean, as `p-07` means `P7`.
    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        self.exactly(name).or_else(|| match words(name).as_slice() {
            // Norway's official names open with NO.
            whole @ [first, rest @ ..] if among(first, "well no") => {
                self.by_words(whole).or_else(|| self.by_words(rest))
            }
            whole => self.by_words(whole),
        })
    }

    fn by_words(&self, words: &[String]) -> Option<usize> {
        let [plain, bare] = self.loose.get_or_init(|| self.index_by_words());
        let found = plain.get(words).or_else(|| bare.get(&unpadded(words)));
        found.copied().flatten().filter(|_| !words.is_empty())
    }

    fn index_by_words(&self) -> [WellsByWords; 2] {
        let mut indices = [WellsByWords::new(), WellsByWords::new()];
        for (name, &well) in &self.exact {
            let words = words(name);
            for (index, form) in indices.iter_mut().zip([words.clone(), unpadded(&words)]) {
                index.entry(form).and_modify(|known| *known = None).or_insert(Some(well));
            }
        }
        indices
    }
}

/// Returns what `BR-P-01` shares with `BRP1`: its numbers without leading zeros, and the letters
/// between.
fn unpadded(words: &[String]) -> Vec<String> {
    let is_number = |word: &String| word.starts_with(char::is_numeric);
    let runs = words.chunk_by(|a, b| !is_number(a) && !is_number(b));
    runs.map(|run| run.concat().trim_start_matches('0').into()).collect()
}

/// Returns the index of the property that a name means, as `SWAT` means `water_saturation`.
pub(crate) fn property(properties: &[Property], name: &str) -> Option<usize> {
    let names = || properties.iter().map(|property| property.name.as_str());
    names().position(|known| known == name).or_else(|| {
        let typed = key(name);
        names().position(|known| key(known) == typed).or_else(|| {
            let standard = vocabulary::property(name)?;
            names().position(|known| vocabulary::property(known) == Some(standard))
        })
    })
}

/// Returns the pressure and the three saturations, in the units that are assumed of them.
pub(crate) fn standard_properties() -> [Property; 4] {
    STANDARD.map(|(name, ..)| {
        Property::new(name, Some(if name == PRESSURE { Unit::Bar } else { Unit::Fraction }))
    })
}
