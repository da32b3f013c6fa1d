//! Deciding what time a table's rows cover.
//!
//! The volumes decide first, each quantity by itself. The other readings of their rows then follow
//! them, so that a well's pressure and its rates tell of the same period.

use std::collections::HashSet;

use indexmap::IndexMap;
use jiff::civil::{Date, Time, Weekday};

use super::cells::{Entries, Entry};
use super::clock::Moment;
use super::description::{Coverage, Period, Stamp};
use super::label::{Form, StatedUnit};
use super::notes::Notes;
use super::spans::{SAME_TIME, Span};
use super::{Measure, Place, TableOptions};
use crate::Result;
use crate::field::{Site, Unit};
use crate::formats::vocabulary::{among, words};

/// The hours of the day on which the clocks go back.
const LONGEST_DAY: f64 = 25.0;
const HOURS_IN_THE_LONGEST_MONTH: f64 = 745.0;
/// A time on stream of more than so many periods is no slip of the pen, but something else.
const MOST_PERIODS_ON_STREAM: f64 = 1.5;
const MEND: &str = "set period to day, week, month, quarter, year or previous";

pub(super) type Coverages = IndexMap<Measure, Coverage>;

/// What speaks of the period, besides the rows.
pub(super) struct Context<'a> {
    pub site: &'a Site,
    pub options: &'a TableOptions,
    /// The title of the column of dates.
    pub date_title: &'a str,
    /// The text above the header.
    pub caption: &'a str,
    /// Whether a column is for a rate or a volume, though it may be empty on a day of no flow.
    pub has_rate_columns: bool,
}

/// Returns what each measure's rows cover, and gives each time on stream its unit.
pub(super) fn decide(
    table: &mut Entries,
    context: &Context,
    notes: &mut Notes,
) -> Result<Coverages> {
    let has_rates =
        context.has_rate_columns || table.entries.iter().any(|entry| entry.measure.is_rate());
    let may_have_periods = context.options.period.is_some()
        || table.moments.iter().any(|moment| moment.period.is_some())
        || table.entries.iter().any(|entry| {
            entry.form == Form::Volume || entry.label.is_uptime() || entry.label.period().is_some()
        });
    if !may_have_periods {
        return Ok(Coverages::new());
    }
    check_volumes_are_timed(table)?;
    let has_starts = table.moments.iter().any(|moment| moment.start.is_some());
    let coverages = match has_starts {
        true => Coverages::new(),
        false => Evidence::new(table, context).coverages(has_rates, notes)?,
    };
    settle_uptime(table, &coverages, notes)?;
    Ok(coverages)
}

/// Fails on a volume without a time among rows that have one, as it belongs to no period.
fn check_volumes_are_timed(table: &Entries) -> Result<()> {
    let has_times = table.moments.iter().any(|moment| moment.order().is_some());
    let mut volumes = table.entries.iter().filter(|entry| has_times && entry.form == Form::Volume);
    match volumes.find(|entry| table.moments[entry.moment].order().is_none()) {
        Some(entry) => Err(invalid!(
            "line {}: this volume has no time; give it one, or take the row out if it is a sum of others",
            table.line(entry)
        )),
        None => Ok(()),
    }
}

/// Whether a measure tells how much a well flowed.
fn is_of_flow(measure: Measure) -> bool {
    measure.can_cover_period() || measure.is_total()
}

/// The rows of one measure.
#[derive(Default)]
struct Series<'a> {
    entries: Vec<&'a Entry>,
    /// Each well's distinct stamps, in the order of time.
    stamps: IndexMap<Place, Vec<&'a Moment<'a>>>,
}

impl<'a> Series<'a> {
    fn moments(&self) -> impl Iterator<Item = &'a Moment<'a>> + Clone {
        self.stamps.values().flatten().copied()
    }

    /// Returns each pair of a well's stamps that follow one another.
    fn steps(&self) -> impl Iterator<Item = [&'a Moment<'a>; 2]> + Clone {
        self.stamps.values().flat_map(|stamps| stamps.windows(2)).map(|pair| [pair[0], pair[1]])
    }

    fn has_volumes(&self) -> bool {
        self.entries.iter().any(|entry| entry.form == Form::Volume)
    }

    /// Returns the period that the stamps or the title state.
    fn own_period(&self) -> Option<Period> {
        self.stamped_period().or_else(|| self.entries.iter().find_map(|entry| entry.label.period()))
    }

    /// Returns the period that every stamp names, as `2021-03` names a month.
    fn stamped_period(&self) -> Option<Period> {
        let first = self.moments().next()?.period?;
        self.moments().all(|moment| moment.period == Some(first)).then_some(first)
    }

    fn is_dated(&self, test: impl Fn(Date) -> bool) -> bool {
        self.moments().all(|moment| moment.local.is_some_and(|local| test(local.date())))
    }

    fn is_on_first_days(&self) -> bool {
        self.is_dated(|date| date.day() == 1)
    }

    fn is_on_last_days(&self) -> bool {
        self.is_dated(|date| date == date.last_of_month())
    }

    /// Returns the period that the spacing of the rows shows, if it shows one.
    fn spacing(&self) -> Option<Period> {
        let days = self.steps().filter_map(|[from, to]| Some(to.order()? - from.order()?));
        let shortest = days.clone().reduce(f64::min)?;
        let months =
            self.steps().filter_map(|[from, to]| Some(month_number(to)? - month_number(from)?));
        if (0.9..1.1).contains(&shortest) {
            return Some(Period::Day);
        }
        if self.is_on_first_days() || self.is_on_last_days() {
            let fewest = months.clone().min()?;
            let periods = [Period::Month, Period::Quarter, Period::Year];
            let period = periods.into_iter().find(|period| period.months() == Some(fewest))?;
            let last_months =
                self.is_dated(|date| (date.month() - i8::from(date.day() == 1)) % 3 == 0);
            let is_regular = months.clone().all(|count| count % fewest == 0);
            return (is_regular && (period != Period::Quarter || last_months)).then_some(period);
        }
        let is_weekly = days.clone().all(|step| step.round() % 7.0 == 0.0);
        (is_weekly && shortest.round() == 7.0).then_some(Period::Week)
    }

    /// Whether these times on stream can be of one such period each, and are no running count.
    fn fits(&self, period: Period) -> bool {
        let most = period.mean_days().map_or(f64::INFINITY, |days| MOST_PERIODS_ON_STREAM * days);
        self.entries.iter().filter_map(|entry| entry.days_on_stream()).all(|days| days <= most)
    }

    /// Returns a stamp whose period overlaps that of the well's row before, if there is one.
    fn overlap(&self, coverage: Coverage) -> Option<&'a Moment<'a>> {
        let mut steps = self.steps();
        steps.find(|&[from, to]| overlaps(from, to, coverage) == Some(true)).map(|[_, to]| to)
    }
}

fn month_number(moment: &Moment) -> Option<i32> {
    moment.local.map(|local| 12 * i32::from(local.year()) + i32::from(local.month()))
}

fn overlaps(earlier: &Moment, later: &Moment, coverage: Coverage) -> Option<bool> {
    /// A report's time of day may wander by so many days without a period being counted twice.
    const SLACK: f64 = 0.1;
    let end = earlier.order()? + Span::of(earlier, coverage)?.shift;
    let span = Span::of(later, coverage)?;
    Some(later.order()? + span.shift - span.days < end - SLACK)
}

struct Evidence<'a> {
    context: &'a Context<'a>,
    series: IndexMap<Measure, Series<'a>>,
}

impl<'a> Evidence<'a> {
    fn new(table: &'a Entries<'a>, context: &'a Context<'a>) -> Self {
        let mut series = IndexMap::<_, Series>::new();
        for entry in &table.entries {
            let of_measure = series.entry(entry.measure).or_default();
            of_measure.entries.push(entry);
            of_measure.stamps.entry(entry.place).or_default().push(&table.moments[entry.moment]);
        }
        for stamps in series.values_mut().flat_map(|series| series.stamps.values_mut()) {
            stamps.sort_by(|a, b| a.order().unwrap_or(0.0).total_cmp(&b.order().unwrap_or(0.0)));
            stamps.dedup_by(|a, b| {
                (a.order().unwrap_or(0.0) - b.order().unwrap_or(0.0)).abs() < SAME_TIME
            });
        }
        Self { context, series }
    }

    fn coverages(&self, has_rates: bool, notes: &mut Notes) -> Result<Coverages> {
        let mut coverages = self.of_volumes(notes)?;
        if coverages.is_empty() {
            coverages = self.of_rates(has_rates)?;
        }
        self.add_followers(&mut coverages);
        Ok(coverages)
    }

    /// Decides the period of each quantity that comes as volumes, which cannot do without one.
    fn of_volumes(&self, notes: &mut Notes) -> Result<Coverages> {
        let volumes = self.series.iter().filter(|(_, series)| series.has_volumes());
        let mut coverages = Coverages::new();
        for (&measure, series) in volumes.clone() {
            if let Some(period) = self.stated(series).or_else(|| self.shown(series)) {
                coverages.insert(measure, self.checked(measure, period)?);
            }
        }
        for (&measure, series) in volumes {
            if coverages.contains_key(&measure) {
                continue;
            }
            let period = match coverages.first() {
                Some((_, coverage)) => coverage.period,
                None => self.last_resort(measure, series, notes)?,
            };
            coverages.insert(measure, self.checked(measure, period)?);
        }
        for (measure, &coverage) in &coverages {
            if self.stated(&self.series[measure]).is_none() {
                self.note_inferred(coverage, notes);
            }
        }
        Ok(coverages)
    }

    /// Tells the caller of a period longer than a day that nobody stated.
    fn note_inferred(&self, Coverage { period, stamp }: Coverage, notes: &mut Notes) {
        match period {
            Period::Day | Period::Previous => {}
            Period::Week if self.context.options.stamp.is_none() => {
                let day = if stamp == Some(Stamp::End) { "last" } else { "first" };
                notes.note(&format!("the volumes are read as a week's, and each date as its {day} day; set stamp if it is not"));
            }
            _ => notes
                .note(&format!("the volumes are read as a {period}'s; set period if they are not")),
        }
    }

    /// Decides the period of a table without volumes, if anything says that its rows have one.
    fn of_rates(&self, has_rates: bool) -> Result<Coverages> {
        let on_stream = self.series.get(&Measure::UPTIME).filter(|_| has_rates);
        let shown = on_stream
            .filter(|series| series.entries.iter().any(|entry| !is_share(entry)))
            .and_then(|series| {
                let is_of_day = self.most_hours().is_some_and(|hours| hours <= 1.0);
                let period = self.shown(series).or(is_of_day.then_some(Period::Day));
                period.filter(|&period| series.fits(period))
            });
        let mut coverages = Coverages::new();
        for (&measure, series) in self.series.iter().filter(|(measure, _)| is_of_flow(**measure)) {
            // The period that a monitor keeps is that of its volumes, and not of a meter's rates.
            let options = self.context.options;
            let given = options.period.filter(|_| !options.is_period_kept);
            match (given.or_else(|| series.own_period()), shown) {
                (Some(period), _) => {
                    coverages.insert(measure, self.checked(measure, period)?);
                }
                (None, Some(period)) => {
                    coverages.extend(self.checked(measure, period).ok().map(|fit| (measure, fit)));
                }
                (None, None) => {}
            }
        }
        Ok(coverages)
    }

    /// Gives each other measure the table's period if it stands in the same rows, and no oftener.
    fn add_followers(&self, coverages: &mut Coverages) {
        let Some((_, &coverage)) = coverages.first() else { return };
        let leaders = coverages.keys().flat_map(|measure| &self.series[measure].entries);
        let shared: HashSet<usize> = leaders.map(|entry| entry.moment).collect();
        for (&measure, series) in &self.series {
            let beside = series.entries.iter().filter(|entry| shared.contains(&entry.moment));
            let is_beside = 2 * beside.count() >= series.entries.len()
                || (coverage.period == Period::Day
                    && series.moments().all(|moment| !moment.has_clock));
            let can_follow = coverage.period != Period::Previous || measure.can_cover_period();
            if is_beside && can_follow && series.overlap(coverage).is_none() {
                coverages.entry(measure).or_insert(coverage);
            }
        }
    }

    /// Returns the period that the caller, the stamps or the title states.
    fn stated(&self, series: &Series) -> Option<Period> {
        let options = self.context.options;
        match options.is_period_kept {
            true => series.own_period().or(options.period),
            false => options.period.or_else(|| series.own_period()),
        }
    }

    /// Returns the period that the hours on stream or the spacing of the rows show.
    fn shown(&self, series: &Series) -> Option<Period> {
        let is_of_day = self.most_hours().is_some_and(|hours| hours > 1.0 && hours <= LONGEST_DAY);
        let is_daily = is_of_day && series.steps().all(|[from, to]| !is_same_day(from, to));
        if is_daily { Some(Period::Day) } else { series.spacing() }
    }

    /// Returns the longest time on stream, if the table gives that in hours.
    fn most_hours(&self) -> Option<f64> {
        let entries = self.series.get(&Measure::UPTIME)?.entries.iter();
        let in_hours = entries.filter(|entry| entry.label.unit == StatedUnit::time("hours"));
        in_hours.map(|entry| entry.value).reduce(f64::max)
    }

    /// Decides for volumes whose spacing shows nothing, as with one row for each well.
    fn last_resort(&self, measure: Measure, series: &Series, notes: &mut Notes) -> Result<Period> {
        let titles = [self.context.date_title, self.context.caption].map(period_in_title);
        let mut titled = titles.into_iter().flatten();
        if let Some(period) = titled.find(|&period| self.checked(measure, period).is_ok()) {
            return Ok(period);
        }
        let on_stream =
            self.series.get(&Measure::UPTIME).into_iter().flat_map(|uptime| &uptime.entries);
        let days = on_stream.filter_map(|entry| entry.days_on_stream()).reduce(f64::max);
        let hours = 24.0 * days.unwrap_or(0.0);
        let at_month_ends = series.moments().all(|moment| !moment.has_clock)
            && series.is_dated(|date| date.day() == 1 || date == date.last_of_month());
        let is_single = series.steps().next().is_none();
        if at_month_ends && hours > LONGEST_DAY && hours <= HOURS_IN_THE_LONGEST_MONTH {
            return Ok(Period::Month);
        }
        let is_idle = series.entries.iter().all(|entry| entry.value == 0.0);
        if self.most_hours().is_some_and(|hours| hours <= 1.0) && is_single {
            return Ok(Period::Day);
        }
        let name = measure.name(self.context.site).trim_end_matches("_rate").replace('_', " ");
        ensure!(
            is_single && (is_idle || !at_month_ends) && hours <= LONGEST_DAY,
            "the table does not show what time each volume of {name} covers; {MEND}, or give rates, as in \"{} (Sm3/d)\"",
            measure.name(self.context.site)
        );
        notes.note(&format!("the volumes are read as a day's; if they are not, {MEND}"));
        Ok(Period::Day)
    }

    /// Adds the stamp to a period, and fails if the rows are too close together for it.
    fn checked(&self, measure: Measure, period: Period) -> Result<Coverage> {
        let series = &self.series[&measure];
        let coverage = Coverage { period, stamp: self.stamp(series, period) };
        match series.overlap(coverage) {
            None => Ok(coverage),
            Some(moment) => Err(invalid!(
                "line {}: {} has rows that are less than a {period} apart, so they cannot each cover one; {MEND}",
                moment.line,
                measure.name(self.context.site)
            )),
        }
    }

    fn stamp(&self, series: &Series, period: Period) -> Option<Stamp> {
        let given = self.context.options.stamp;
        // A stamp such as 2021-03 names its period, and is at neither end of it.
        if given.is_some() && series.stamped_period() != Some(period) {
            return given;
        }
        let title = words(self.context.date_title);
        let says = |spellings| title.iter().any(|word| among(word, spellings));
        let has_clocks = series.moments().any(|moment| moment.has_clock);
        let is_at_midnight = series
            .moments()
            .all(|moment| moment.local.is_none_or(|local| local.time() == Time::midnight()));
        Some(match period {
            _ if says("start starting begin beginning commencing from")
                && !series.is_on_last_days() =>
            {
                Stamp::Start
            }
            Period::Previous => Stamp::End,
            _ if has_clocks && (is_at_midnight || period.months().is_none()) => Stamp::End,
            Period::Day => Stamp::Start,
            Period::Week if series.stamped_period().is_some() => Stamp::Start,
            Period::Week if says("end ending ended") => Stamp::End,
            Period::Week if series.is_dated(|date| date.weekday() == Weekday::Sunday) => Stamp::End,
            Period::Week => Stamp::Start,
            _ if series.is_on_first_days() => Stamp::Start,
            _ if series.is_on_last_days() => Stamp::End,
            _ => return None,
        })
    }
}

fn is_same_day(from: &Moment, to: &Moment) -> bool {
    from.order().zip(to.order()).is_some_and(|(from, to)| to - from < 0.9)
}

/// Returns the one period that a title names, as `Week ending` and `Monthly report` do.
fn period_in_title(title: &str) -> Option<Period> {
    let words = words(title);
    let mut periods = words.iter().filter_map(|word| Period::of_word(word));
    let first = periods.next()?;
    periods.all(|other| other == first).then_some(first)
}

/// Whether an uptime is a share of its period by its unit or, lacking one, may be by its size.
fn is_share(entry: &Entry) -> bool {
    entry.label.unit.map_or(entry.value <= 1.0, |unit| unit.plain().is_some())
}

/// Gives the uptimes that state no unit the one that their size shows. It takes out those that are
/// lengths of time with no period to be a share of.
fn settle_uptime(table: &mut Entries, coverages: &Coverages, notes: &mut Notes) -> Result<()> {
    let coverage = coverages.get(&Measure::UPTIME);
    let days = match coverage {
        Some(coverage) => coverage.period.mean_days(),
        None => table.moments.iter().filter_map(Moment::stated_days).reduce(f64::max),
    };
    let unstated = table.entries.iter().filter(|entry| is_bare_uptime(entry));
    let unit =
        unstated.map(|entry| entry.value).reduce(f64::max).map(|most| uptime_unit(most, days));
    for entry in table.entries.iter_mut().filter(|entry| is_bare_uptime(entry)) {
        entry.label.unit = unit.flatten();
    }
    let has_period = coverage.is_some() || days.is_some();
    let misfit = table.entries.iter().find(|entry| {
        let too_long = entry.days_on_stream().map(|on_stream| {
            !has_period || days.is_some_and(|days| on_stream > MOST_PERIODS_ON_STREAM * days)
        });
        is_bare_uptime(entry) || too_long == Some(true)
    });
    let Some(misfit) = misfit else { return Ok(()) };
    let cause = format!(
        "line {}: the time on stream of {} does not fit the period that the rows seem to cover; set period, or give its unit in the parameter columns, as in \"uptime (hours)\"",
        table.line(misfit),
        misfit.value
    );
    ensure!(table.entries.iter().all(|entry| entry.form != Form::Volume), "{cause}");
    notes.note(&format!("the times on stream are passed over: {cause}"));
    table.entries.retain(|entry| entry.measure != Measure::UPTIME);
    Ok(())
}

fn is_bare_uptime(entry: &Entry) -> bool {
    entry.measure == Measure::UPTIME && entry.label.unit.is_none()
}

/// Returns the unit of uptimes that reach `most` in periods of so many `days`, if only one fits.
fn uptime_unit(most: f64, days: Option<f64>) -> Option<StatedUnit> {
    match days {
        _ if most <= 1.0 => Some(StatedUnit::Plain(Unit::Fraction)),
        Some(..1.5) if most <= LONGEST_DAY => StatedUnit::time("hours"),
        Some(..1.5) if most <= 100.0 => Some(StatedUnit::Plain(Unit::Percent)),
        Some(days) if most <= days + 1.0 && most != 100.0 => StatedUnit::time("days"),
        Some(_) if most > 100.0 => StatedUnit::time("hours"),
        _ => None,
    }
}
