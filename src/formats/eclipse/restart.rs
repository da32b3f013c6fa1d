//! Finding the steps of a restart, and the arrays of the main grid in each.

use super::cases;
use super::header::Header;
use super::records::{KeywordRecord, Records};
use crate::formats::InputFile;
use crate::formats::context::ReadContext;
use crate::formats::vocabulary::split_extension;
use crate::{Error, Progress, Result};

/// More than any simulator writes for one step; a bound on the search for a repeated keyword.
const MOST_RECORDS: usize = 4096;

/// A report step, without its values.
pub(super) struct Step<'a> {
    pub file: &'a InputFile,
    /// The simulator's own number for it, or else its place in the file.
    pub number: i32,
    pub header: Option<Header>,
    /// The first item of DOUBHEAD.
    pub time: Option<f64>,
    /// The flag of LOGIHEAD.
    pub dual_porosity: bool,
    pub refined: bool,
    pub records: Vec<KeywordRecord>,
    numbered: bool,
}

impl<'a> Step<'a> {
    fn new(file: &'a InputFile, number: i32, numbered: bool) -> Self {
        Self {
            file,
            number,
            header: None,
            time: None,
            dual_porosity: false,
            refined: false,
            records: Vec::new(),
            numbered,
        }
    }

    pub(super) fn record(&self, keyword: &str) -> Option<&KeywordRecord> {
        self.records.iter().find(|record| record.keyword == keyword)
    }

    /// Puts the file and the step before an error.
    pub(super) fn blame(&self, error: Error) -> Error {
        error.within(format_args!("{}: report step {}", self.file.name, self.number))
    }
}

/// Appends a file's steps. Where it is damaged or cut short, those before the fault are appended.
pub(super) fn scan<'a>(
    file: &'a InputFile,
    steps: &mut Vec<Step<'a>>,
    context: &ReadContext,
    progress: &Progress,
) -> Result<()> {
    let first = cases::step_of(&split_extension(&file.name).1).unwrap_or(0);
    let records = Records::open(file, &context.budget).map_err(|error| error.within(&file.name))?;
    let mut scan = Scan {
        records,
        step: Step::new(file, first, false),
        done: steps,
        in_solution: false,
        in_refinement: false,
    };
    let mut passed = 0.0;
    loop {
        match scan.advance() {
            Ok(true) => progress.advance(
                scan.records.fraction() - std::mem::replace(&mut passed, scan.records.fraction()),
            )?,
            Ok(false) => break,
            // Between two steps, the damage is the later one's.
            Err(error) if scan.step.record("ENDSOL").is_some() && !scan.in_refinement => {
                let place = format!("{}: after report step {}", file.name, scan.step.number);
                scan.open(0, false);
                return Err(error.within(place));
            }
            Err(error) => return Err(scan.step.blame(error)),
        }
    }
    if scan.in_solution {
        return Err(scan.step.blame(Error::Unreadable(
            "the file is cut short before the end of the step's pressures and saturations".into(),
        )));
    }
    scan.open(0, false);
    Ok(())
}

struct Scan<'a, 'b> {
    records: Records<'b>,
    step: Step<'a>,
    done: &'b mut Vec<Step<'a>>,
    in_solution: bool,
    in_refinement: bool,
}

impl Scan<'_, '_> {
    /// Takes in the next record; false at the end of the file.
    fn advance(&mut self) -> Result<bool> {
        let Some(record) = self.records.next()? else { return Ok(false) };
        match record.keyword.as_str() {
            "SEQNUM" => {
                let number = self.records.integers(&record)?.first().copied();
                self.open(number.unwrap_or(self.step.number), true);
            }
            "LGR" => (self.in_refinement, self.step.refined) = (true, true),
            "ENDLGR" => self.in_refinement = false,
            _ if self.in_refinement => {}
            "INTEHEAD" => {
                let header = Header::new(self.records.integers(&record)?);
                match &self.step.header {
                    None => self.step.header = Some(header),
                    Some(main)
                        if main.shape() != header.shape()
                            || self.step.numbered && main.moment() == header.moment() =>
                    {
                        self.step.refined = true;
                    }
                    Some(_) => {
                        self.open(self.step.number.saturating_add(1), false);
                        self.step.header = Some(header);
                    }
                }
            }
            // The main grid's come first.
            keyword
                if self.step.record(keyword).is_some()
                    || self.step.records.len() >= MOST_RECORDS => {}
            keyword => {
                match keyword {
                    "DOUBHEAD" => {
                        self.step.time =
                            self.records.numbers(&record, |time| time)?.first().copied()
                    }
                    "LOGIHEAD" => {
                        self.step.dual_porosity =
                            self.records.integers(&record)?.get(14) == Some(&1)
                    }
                    "STARTSOL" | "ENDSOL" => self.in_solution = keyword == "STARTSOL",
                    _ => {}
                }
                self.step.records.push(record);
            }
        }
        Ok(true)
    }

    /// Opens a step, and keeps the last unless it was only a vendor's preamble.
    fn open(&mut self, number: i32, numbered: bool) {
        let next = Step::new(self.step.file, number, numbered);
        let last = std::mem::replace(&mut self.step, next);
        if last.header.is_some() || last.numbered {
            self.done.push(last);
        }
        (self.in_solution, self.in_refinement) = (false, false);
    }
}
