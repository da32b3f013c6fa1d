//! The many names that people give to the same things.

use std::borrow::Cow;
use std::cmp::Ordering;

use unicode_normalization::UnicodeNormalization;

use crate::field::{LengthUnit, Unit, WellKind};

pub(super) const PRESSURE: &str = "pressure";
pub(super) const OIL: &str = "oil_saturation";
pub(super) const WATER: &str = "water_saturation";
pub(super) const GAS: &str = "gas_saturation";

/// The standard properties in their order, each with its restart keyword and other spellings.
pub(super) const STANDARD: [(&str, &str, &str); 4] = [
    (PRESSURE, "PRESSURE", "pressures press pres p pr porepressure reservoirpressure cellpressure"),
    (OIL, "SOIL", "oilsaturation so oilsat satoil saturationoil"),
    (WATER, "SWAT", "watersaturation sw swater watersat satwater saturationwater"),
    (GAS, "SGAS", "gassaturation sg gassat satgas saturationgas"),
];

/// One spelling for each letter, whether it came full-width or with a separate accent.
fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.nfkc().collect() }
}

/// A name without its letter case, spaces and punctuation.
pub(super) fn key(name: &str) -> String {
    composed(name).chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a [`key`] is one of the space-separated spellings.
pub(super) fn among(key: &str, spellings: &str) -> bool {
    spellings.split(' ').any(|spelling| spelling == key)
}

/// The standard name of a pressure or a saturation.
pub(super) fn property(name: &str) -> Option<&'static str> {
    let key = key(name);
    let means = |(_, keyword, others): &(_, &str, &str)| {
        key.eq_ignore_ascii_case(keyword) || among(&key, others)
    };
    STANDARD.into_iter().find(means).map(|(standard, ..)| standard)
}

/// Sorts the standard properties first, and the others by name.
pub(super) fn property_order(name: &str) -> (usize, String) {
    let standard = property(name);
    let place = STANDARD.iter().position(|&(known, ..)| Some(known) == standard);
    (place.unwrap_or(STANDARD.len()), name.into())
}

pub(super) fn length_unit(name: &str) -> Option<LengthUnit> {
    let units = [
        ("m metre metres meter meters", LengthUnit::Metres),
        ("ft feet foot", LengthUnit::Feet),
        ("cm centimetre centimetres centimeter centimeters", LengthUnit::Centimetres),
    ];
    units.into_iter().find(|(spellings, _)| among(&key(name), spellings)).map(|(_, unit)| unit)
}

pub(super) fn well_kind(name: &str) -> Option<WellKind> {
    let key = key(name);
    if key.contains("inj") || among(&key, "i wi gi wag") {
        Some(WellKind::Injector)
    } else if key.contains("prod") || among(&key, "p op gp oil") {
        Some(WellKind::Producer)
    } else {
        (key.starts_with("obs") || key.starts_with("monitor")).then_some(WellKind::Observer)
    }
}

/// Splits `name (note)` or `name [note]`.
pub(super) fn split_note(label: &str) -> Option<(&str, &str)> {
    let (name, note) = label.trim_end().strip_suffix([')', ']'])?.rsplit_once(['(', '['])?;
    Some((name.trim_end(), note.trim()))
}

/// Each way to split what may be a unit off `pressure (psi)`, `oil_Sm3/d`, `pressure in bar(g)` or
/// `So %`, the longest first.
pub(super) fn unit_splits(text: &str) -> impl Iterator<Item = (&str, &str)> {
    const MOST_WORDS: usize = 16;
    let separators = text.match_indices([' ', '_', ',', '/', ':', '.', '(', '[']).take(MOST_WORDS);
    let ends = separators.map(|(at, _)| (text[..at].trim_end_matches(" in"), &text[at + 1..]));
    // As a last word, "1" or "-" is part of a name.
    let ends = ends.filter(|(_, unit)| unit.starts_with(char::is_alphabetic));
    let percent = text.strip_suffix('%').map(|name| (name, "%"));
    ends.chain(split_note(text)).chain(percent).map(|(name, unit)| (name.trim_end(), unit))
}

/// A label's name, and the unit that it ends in.
pub(super) fn split_unit(label: &str) -> (&str, Option<Unit>) {
    let split = unit_splits(label).find_map(|(name, unit)| Some((name, Some(Unit::spelt(unit)?))));
    split.unwrap_or((label, None))
}

/// A name's runs of letters and of digits, in lower case: `P-01` is `p`, `01`.
pub(super) fn words(name: &str) -> Vec<String> {
    let letters: Vec<char> = composed(name).chars().collect();
    let class = |c: &char| (c.is_alphanumeric(), c.is_numeric());
    let runs = letters.chunk_by(|a, b| class(a) == class(b));
    runs.filter(|run| run[0].is_alphanumeric())
        .map(|run| run.iter().flat_map(|c| c.to_lowercase()).collect())
        .collect()
}

/// Orders names as people do: `case2` before `case10`.
pub(crate) fn natural_order(a: &str, b: &str) -> Ordering {
    let parts = |name| words(name).into_iter().map(|word| (word.parse::<u64>().ok(), word));
    parts(a).cmp(parts(b)).then(a.cmp(b))
}

/// Splits a file's name, or a path in a file, into its folder and its last part.
pub(super) fn split_folder(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or(("", path))
}

/// Splits a file's name into all that comes before its extension, and that in lower case.
pub(super) fn split_extension(name: &str) -> (&str, String) {
    match name.rsplit_once('.') {
        Some((stem, extension)) if !extension.contains('/') && !split_folder(stem).1.is_empty() => {
            (stem, extension.to_lowercase())
        }
        _ => (name, String::new()),
    }
}
