//! The columns in which a historian says whether a reading can be trusted.

use std::collections::HashSet;
use std::rc::Rc;

use indexmap::IndexSet;

use super::columns::{Column, ColumnGroup, Heading};
use super::label::ParsedLabel;
use super::lexicon::{self, Lexicon};
use super::notes::Notes;
use crate::formats::message::quoted;
use crate::formats::number;
use crate::formats::table::SheetRow;
use crate::formats::vocabulary::{among, key, words};

/// Titles under which true, or 1, marks a good reading; those under which it marks a bad one; and
/// those that do not say.
const AFFIRMING: &str = "good isgood valid isvalid ok";
const DOUBTING: &str = "bad isbad invalid questionable isquestionable";
const NEUTRAL: &str = "quality qual status state flag qc validity qualitycode qualityflag \
    statuscode dataquality opcquality";

/// What a column of marks is about: the gauges that its title names or, if none, those beside it.
pub(super) fn subject(title: &str, lexicon: &Lexicon) -> Option<ParsedLabel> {
    let is_mark = |text| [AFFIRMING, DOUBTING, NEUTRAL].iter().any(|all| among(&key(text), all));
    if is_mark(title) {
        return Some(ParsedLabel::default());
    }
    let mut subjects = lexicon::cuts(title).filter(|&(_, mark)| is_mark(mark));
    subjects.find_map(|(subject, _)| match key(subject) {
        word if among(&word, "gauge sensor signal tag value reading") => {
            Some(ParsedLabel::default())
        }
        _ => lexicon.label(subject).ok()?,
    })
}

/// The same for a column under any title, if its cells are all marks and some say good or bad.
pub(super) fn guess(title: &str, cells: &[&str], lexicon: &Lexicon) -> Option<ParsedLabel> {
    let is_plain = |cell: &&str| among(&key(cell), "good bad");
    (cells.iter().any(is_plain) && cells.iter().all(|cell| by_words(cell).is_some()))
        .then_some(())?;
    let named = lexicon::cuts(title).find_map(|(subject, _)| lexicon.label(subject).ok()?);
    // With a number in its title, it is of a gauge that is not known.
    named.or_else(|| (!title.contains(char::is_numeric)).then(ParsedLabel::default))
}

/// For each column of values, the columns that may mark them as bad, with the marks that do.
pub(super) struct Marks<'a>(Vec<Vec<(usize, BadMarks<'a>)>>);

type BadMarks<'a> = Rc<HashSet<&'a str>>;

impl<'a> Marks<'a> {
    pub(super) fn new(group: &ColumnGroup, rows: &[SheetRow<'a>], notes: &mut Notes) -> Self {
        let mut columns = vec![Vec::new(); group.values.len()];
        let has_rates = group.values.iter().any(|(_, label)| label.is_rate());
        for &Heading { place, title, meaning, column, .. } in &group.qualities {
            let Column::Quality(subject) = column else { continue };
            let marks: IndexSet<&str> = rows.iter().map(|row| row.cell(place)).collect();
            let bad = Rc::new(match is_well_status(meaning, &marks, has_rates) {
                true => marks.into_iter().filter(|mark| blames_gauge(mark)).collect(),
                false => bad_marks(meaning, marks, notes),
            });
            // Where each gauge has a column of one title, it stands to the gauge's right.
            let is_repeated =
                group.qualities.iter().any(|other| other.place != place && other.title == title);
            for ((heading, label), marks) in group.values.iter().zip(&mut columns) {
                let applies =
                    if is_repeated { heading.place + 1 == place } else { is_about(subject, label) };
                if applies {
                    marks.push((place, bad.clone()));
                }
            }
        }
        Self(columns)
    }

    /// Returns the mark that puts down the gauge in a column of values, if the row has one.
    pub(super) fn bad_mark<'r>(&self, row: SheetRow<'r>, column: usize) -> Option<&'r str> {
        self.0[column]
            .iter()
            .find_map(|(place, bad)| Some(row.cell(*place)).filter(|mark| bad.contains(mark)))
    }
}

fn is_about(subject: ParsedLabel, label: &ParsedLabel) -> bool {
    subject.well.is_none_or(|well| label.well == Some(well))
        && subject.measure.zip(label.measure).is_none_or(|(named, measure)| named == measure)
}

/// Whether a column tells how the well was run, so that `Down` is a shut-in and no bad reading.
fn is_well_status(title: &str, marks: &IndexSet<&str>, has_rates: bool) -> bool {
    const OF_WELLS: &str = "open flowing producing production producer injecting injection injector \
        shut shutin si closed workover suspended";
    let title = words(title);
    let is_status = title.last().is_some_and(|word| among(word, "status state"))
        && !title.iter().any(|word| among(word, "gauge sensor signal tag value reading"));
    let says =
        |spellings| marks.iter().flat_map(|mark| words(mark)).any(|word| among(&word, spellings));
    let has_codes = marks.iter().any(|mark| code(mark).is_some());
    is_status && (says(OF_WELLS) || (has_rates && !has_codes && !says("good bad")))
}

/// Whether a well's status says that its readings are wrong.
fn blames_gauge(status: &str) -> bool {
    const OF_GAUGES: &str = "bad uncertain questionable doubtful invalid suspect stale frozen \
        error timeout comm gauge sensor meter rejected unreliable";
    words(status).iter().any(|word| {
        among(word, OF_GAUGES) || word.starts_with("bad") || word.starts_with("uncertain")
    })
}

/// Returns those of a column's marks that put a gauge down.
fn bad_marks<'a>(title: &str, marks: IndexSet<&'a str>, notes: &mut Notes) -> HashSet<&'a str> {
    let ending = words(title).pop().unwrap_or_default();
    let truth_is_good = [(AFFIRMING, true), (DOUBTING, false)]
        .into_iter()
        .find_map(|(titles, is_good)| among(&ending, titles).then_some(is_good));
    let codes: Vec<u32> = marks.iter().filter_map(|mark| code(mark)).collect();
    let good_codes = good_codes(&codes);
    let is_good = |mark: &str| match (truth(mark).zip(truth_is_good), code(mark)) {
        (Some((truth, is_good)), _) => Some(truth == is_good),
        (None, Some(code)) => good_codes.as_ref().map(|good| good.contains(&code)),
        (None, None) => by_words(mark),
    };
    let mut is_bad = |mark: &&str| {
        let verdict = is_good(mark);
        if verdict.is_none() {
            let warning = "these marks of quality are not understood, so their readings are used";
            notes.list(warning, || format!("{} in column {}", quoted(mark), quoted(title)));
        }
        verdict == Some(false)
    };
    marks.iter().copied().filter(|mark| !number::is_absent(mark) && is_bad(mark)).collect()
}

fn truth(mark: &str) -> Option<bool> {
    let mark = key(mark);
    [("true yes y t 1", true), ("false no n f 0", false)]
        .into_iter()
        .find_map(|(spellings, truth)| among(&mark, spellings).then_some(truth))
}

fn code(mark: &str) -> Option<u32> {
    match mark.strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        None => mark.trim_end_matches(".0").parse().ok(),
    }
}

/// Which numbers are good, where the column shows its convention: 0 is bad in OPC DA, whose good
/// codes have the two high bits of a byte set, and good in OPC UA, whose others have one of the
/// two high bits of 32 set. Some historians count per cent.
fn good_codes(codes: &[u32]) -> Option<std::ops::Range<u32>> {
    const UNCERTAIN_IN_UA: u32 = 1 << 30;
    match codes.iter().max()? {
        UNCERTAIN_IN_UA.. => Some(0..UNCERTAIN_IN_UA),
        192..256 => Some(192..256),
        100 => Some(100..101),
        _ => None,
    }
}

/// The state of a well, such as shut in, says nothing against its gauge.
fn by_words(mark: &str) -> Option<bool> {
    const BAD: &str = "bad uncertain questionable doubtful invalid suspect stale frozen error err \
        fail failed failure fault faulty timeout offline down disconnected rejected poor not no nok \
        out oos disabled unreliable";
    const GOOD: &str = "good ok valid validated approved normal online active on open flowing \
        producing production injecting injection shut shutin si closed";
    let (all, words) = (key(mark), words(mark));
    let says = |spellings| words.iter().any(|word| among(word, spellings));
    // OPC UA joins its words, as in BadNoCommunication.
    if all.starts_with("good") || among(&all, "g noerror") {
        Some(true)
    } else if all.starts_with("bad")
        || all.starts_with("uncertain")
        || among(&all, "b u")
        || says(BAD)
    {
        Some(false)
    } else {
        says(GOOD).then_some(true)
    }
}
