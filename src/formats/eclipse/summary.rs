//! One case's summary: SMSPEC with its data, or ESMRY. Only the wells' quantities are kept.
//!
//! SMSPEC lists the vectors. Its data have a SEQHDR for each report step, and in that a PARAMS with
//! every vector's value for each time step. ESMRY has the list and then an array for each vector.

use std::collections::HashMap;

use indexmap::IndexMap;
use indexmap::map::Entry;
use jiff::civil::{Date, DateTime};

use super::records::{KeywordRecord, Records};
use crate::field::{Quantity, Unit, Vector};
use crate::formats::context::ReadContext;
use crate::formats::message::few;
use crate::formats::series::{self, NAME_LETTERS, System};
use crate::formats::summary::RunSummary;
use crate::formats::{InputFile, time};
use crate::{Error, Result};

/// Stands for the name where a vector is of no well, or of one that may yet be drilled.
const NO_NAME: &str = ":+:+:+:+";

/// The case that another goes on from.
pub(super) struct Base {
    /// As the deck gives it.
    pub path: String,
    /// The report step at which it is left; 0 if unknown.
    pub step: usize,
}

/// Returns the path of the case that an SMSPEC or ESMRY goes on from, if it can be read and has one.
pub(super) fn base_of(file: &InputFile, context: &ReadContext) -> Option<String> {
    let (list, ..) = List::read(file, context).ok()?;
    Some(list.base?.path)
}

/// Reads a summary from SMSPEC and its data files, in their order. The case's ESMRY, if it has a
/// sound one, gives the whole names of the wells.
pub(super) fn from_steps(
    specification: &InputFile,
    data: &[&InputFile],
    esmry: Option<&InputFile>,
    context: &ReadContext,
) -> Result<(RunSummary, Option<Base>)> {
    let (mut list, ..) = List::read(specification, context)?;
    if let Some(Ok((whole, ..))) = esmry.map(|file| List::read(file, context)) {
        list.take_names_of(&whole);
    }
    let (mut columns, mut ends) = (vec![Vec::new(); list.places().count()], Vec::new());
    for file in data {
        let mut read = || {
            let mut records = Records::open(file, &context.budget)?;
            while let Some(record) = records.next()? {
                if record.keyword == "SEQHDR" {
                    ends.push(columns[0].len());
                } else if record.keyword == "PARAMS" {
                    ensure!(
                        record.count == list.count,
                        "a step has {} values, but {} lists {} vectors",
                        record.count,
                        specification.name,
                        list.count
                    );
                    context.budget.spend("its series", &[columns.len(), size_of::<f32>()])?;
                    let all = records.reals(&record)?;
                    columns.iter_mut().zip(list.places()).for_each(|(to, at)| to.push(all[at]));
                }
            }
            Ok(())
        };
        match read().map_err(|error: Error| error.within(&file.name)) {
            Err(error @ (Error::Unreadable(_) | Error::Invalid(_))) if !columns[0].is_empty() => {
                let steps = columns[0].len();
                context.warn(format!("{error}; the {steps} time steps before that are read"));
                break;
            }
            outcome => outcome?,
        }
    }
    ends.push(columns[0].len());
    list.summary(columns, ends.iter().filter_map(|end| end.checked_sub(1)), specification, context)
}

/// Reads a summary from ESMRY.
pub(super) fn from_vectors(
    file: &InputFile,
    context: &ReadContext,
) -> Result<(RunSummary, Option<Base>)> {
    let (list, mut records, found) = List::read(file, context)?;
    let mut column = |keyword: &str| {
        let record = found.get(keyword).ok_or_else(|| lacks(keyword))?;
        context.budget.spend("its series", &[record.count, size_of::<f32>()])?;
        records.reals(record)
    };
    let mut read = || {
        let reports = column("RSTEP")?;
        let columns = list.places().map(|at| column(&format!("V{at}")));
        let columns: Vec<_> = columns.collect::<Result<_>>()?;
        ensure!(
            columns.iter().all(|own| own.len() == reports.len()),
            "its vectors differ in length"
        );
        Ok((reports, columns))
    };
    let (reports, columns) = read().map_err(|error: Error| error.within(&file.name))?;
    list.summary(columns, (0..reports.len()).filter(|&row| reports[row] > 0.0), file, context)
}

fn lacks(keyword: &str) -> Error {
    Error::Unreadable(format!("the file is damaged or cut short: it has no {keyword}"))
}

/// What a summary says of its vectors.
struct List {
    count: usize,
    /// The clock's place among them, and how many of its unit make a day.
    clock: (usize, f64),
    /// The place, well, quantity and unit of those that are kept.
    wanted: Vec<(usize, String, Quantity, Unit)>,
    start: Option<DateTime>,
    base: Option<Base>,
}

impl List {
    /// With the file, and the first record of each keyword.
    fn read<'a>(
        file: &InputFile,
        context: &'a ReadContext,
    ) -> Result<(Self, Records<'a>, HashMap<String, KeywordRecord>)> {
        let read = || {
            let (mut records, mut found) = (Records::open(file, &context.budget)?, HashMap::new());
            // What follows the list may be cut short, and is missed only if it is needed.
            while let Some(record) = records.next().or_else(|error| match error {
                Error::Unreadable(_) => Ok(None),
                error => Err(error),
            })? {
                found.entry(record.keyword.clone()).or_insert(record);
            }
            Ok((Self::new(&mut records, &found, &file.name, context)?, records, found))
        };
        read().map_err(|error: Error| error.within(&file.name))
    }

    fn new(
        records: &mut Records,
        found: &HashMap<String, KeywordRecord>,
        file: &str,
        context: &ReadContext,
    ) -> Result<Self> {
        let mut integers =
            |keyword| found.get(keyword).map_or(Ok(Vec::new()), |record| records.integers(record));
        let whole = |item: Option<&i32>| item.map_or(0, |&item| item.max(0) as usize);
        let system = System::of_code(whole(integers("INTEHEAD")?.first()));
        let step = whole(integers("RSTNUM")?.first().or(integers("DIMENS")?.get(5)));
        let start = start(&integers("STARTDAT")?, 1e-6).or(start(&integers("START")?, 1.0));

        let mut texts = |keyword| records.texts(found.get(keyword).ok_or_else(|| lacks(keyword))?);
        let path =
            if found.contains_key("RESTART") { texts("RESTART")?.concat() } else { "".into() };
        let labels: Vec<(String, String)> = if found.contains_key("KEYCHECK") {
            let split = |key: String| match key.split_once(':') {
                Some((keyword, name)) => (keyword.into(), name.into()),
                None => (key, String::new()),
            };
            texts("KEYCHECK")?.into_iter().map(split).collect()
        } else {
            let names = if found.contains_key("NAMES") { "NAMES" } else { "WGNAMES" };
            texts("KEYWORDS")?.into_iter().zip(texts(names)?).collect()
        };
        let units = texts("UNITS")?;
        ensure!(units.len() == labels.len(), "its lists of vectors and of units differ in length");

        let clock = ["TIME", "YEARS"].into_iter().find_map(|keyword| {
            let at = labels.iter().position(|label| label.0 == keyword)?;
            let usual = if system == Some(System::Lab) { "hours" } else { "days" };
            let unit = [&units[at], keyword, usual].into_iter().find_map(time::per_day)?;
            Some((at, unit))
        });
        let mut wanted = Vec::new();
        for (at, (keyword, name)) in labels.into_iter().enumerate() {
            let quantity = Quantity::ALL.into_iter().find(|one| one.simulator_name() == keyword);
            let Some(quantity) = quantity.filter(|_| !name.is_empty() && name != NO_NAME) else {
                continue;
            };
            match series::stated_unit(quantity, &units[at], context) {
                Ok(unit) => {
                    let usual = system.unwrap_or(System::Metric).unit(quantity);
                    wanted.push((at, name, quantity, unit.unwrap_or(usual)));
                }
                Err(error) => context.warn(format!("{file}: {keyword} is left out: {error}")),
            }
        }
        Ok(Self {
            count: units.len(),
            clock: clock.ok_or_else(|| invalid!("it has no vector TIME"))?,
            wanted,
            start,
            base: (!path.is_empty()).then_some(Base { path, step }),
        })
    }

    /// Replaces cut names by those of another list of the same case. A simulator writes both lists
    /// in one order, which tells apart the wells that were cut to one name.
    fn take_names_of(&mut self, whole: &Self) {
        let whole_vectors = whole.by_cut_name();
        for (key, vectors) in self.by_cut_name() {
            let twins = whole_vectors.get(&key).filter(|twins| twins.len() == vectors.len());
            for (vector, &twin) in vectors.into_iter().zip(twins.into_iter().flatten()) {
                let whole_name = &whole.wanted[twin].1;
                let name = &mut self.wanted[vector].1;
                if whole_name.len() > name.len() {
                    name.clone_from(whole_name);
                }
            }
        }
    }

    /// Groups the indices of the kept vectors by their quantity and their well's cut name.
    fn by_cut_name(&self) -> HashMap<(Quantity, String), Vec<usize>> {
        let mut groups = HashMap::<_, Vec<usize>>::new();
        for (index, (_, well, quantity, _)) in self.wanted.iter().enumerate() {
            groups.entry((*quantity, series::cut_name(well))).or_default().push(index);
        }
        groups
    }

    /// Of the clock, and then of the vectors that are kept.
    fn places(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.clock.0).chain(self.wanted.iter().map(|wanted| wanted.0))
    }

    /// From a column for each of the [places](Self::places), and the rows that end a report step.
    fn summary(
        self,
        mut columns: Vec<Vec<f32>>,
        reports: impl Iterator<Item = usize>,
        file: &InputFile,
        context: &ReadContext,
    ) -> Result<(RunSummary, Option<Base>)> {
        // By way of its shortest spelling, 27.46 stays 27.46 in 64 bits.
        let days = |time: &f32| time.to_string().parse().unwrap_or(f64::NAN) / self.clock.1 + 0.0;
        let times: Vec<f64> = columns.remove(0).iter().map(days).collect();
        let mut reports: Vec<f64> = reports.map(|row| times[row]).filter(|&at| at > 0.0).collect();
        reports.sort_by(f64::total_cmp);
        reports.dedup();
        // A simulator that goes back in time writes anew what follows.
        let mut rows = Vec::<usize>::new();
        for (row, &time) in times.iter().enumerate().filter(|(_, time)| time.is_finite()) {
            rows.truncate(rows.partition_point(|&earlier| times[earlier] < time));
            rows.push(row);
        }
        ensure!(!rows.is_empty(), "{}: it has no time step", file.name);
        if rows.len() < times.len() {
            context.warn(format!(
                "{}: {} time steps are written again later in the file; the later values are read",
                file.name,
                times.len() - rows.len()
            ));
        }
        let mut vectors = Vec::new();
        for ((_, well, quantity, unit), values) in self.wanted.into_iter().zip(columns) {
            let mut vector = Vector::new(well, quantity, values);
            series::convert(&mut vector, unit)?;
            vectors.push(vector);
        }
        let vectors = distinct(vectors, context);
        let mut summary =
            RunSummary { origin: self.start, times, reports, vectors, ..RunSummary::default() };
        summary.keep_rows(&rows);
        Ok((summary, self.base))
    }
}

/// From day, month and year, and perhaps hour, minute and a count of so many `seconds`.
fn start(items: &[i32], seconds: f64) -> Option<DateTime> {
    let &[day, month, year, ref clock @ ..] = items else { return None };
    let date = Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?);
    let seconds = clock.iter().zip([3600.0, 60.0, seconds]).map(|(&n, size)| f64::from(n) * size);
    let days = seconds.sum::<f64>() / 86_400.0;
    time::after(date.ok()?.into(), if (0.0..1.0).contains(&days) { days } else { 0.0 })
}

/// The first of each vector that stands twice; none of a name that several wells were cut to.
fn distinct(vectors: Vec<Vector>, context: &ReadContext) -> Vec<Vector> {
    let (mut first, mut clashing) = (IndexMap::new(), IndexMap::new());
    for vector in vectors {
        match first.entry((vector.well.clone(), vector.quantity)) {
            Entry::Vacant(entry) => drop(entry.insert(vector)),
            Entry::Occupied(entry) => {
                let mut both = entry.get().values.iter().zip(&vector.values);
                if both.any(|(a, b)| a.to_bits() != b.to_bits()) {
                    let is_cut = vector.well.chars().count() == NAME_LETTERS;
                    clashing.insert(vector.well, is_cut);
                }
            }
        }
    }
    let names = |cut: bool| few(clashing.iter().filter(|own| *own.1 == cut).map(|own| own.0));
    let (cut, repeated) = (names(true), names(false));
    if !cut.is_empty() {
        context.warn(format!("the summary has several wells under each of these names, and their series are left out; send the ESMRY too, or keep names to {NAME_LETTERS} letters: {cut}"));
    }
    if !repeated.is_empty() {
        context.warn(format!("the summary holds some vectors of these wells twice, with different values, and the first is read: {repeated}"));
    }
    first.into_values().filter(|vector| clashing.get(&vector.well) != Some(&true)).collect()
}
