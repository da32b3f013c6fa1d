//! Runs that are saved a step at a time: a group, a file or an array for each.
//!
//! Their arrays are stacked along a new time axis, so that all that follows sees only whole runs.

use std::collections::HashSet;
use std::ops::Range;

use indexmap::IndexMap;
use jiff::civil::DateTime;

use super::array::{Array, ArrayIndex, Content, Times};
use super::lists;
use super::source::ArraySource;
use super::times;
use crate::Result;
use crate::formats::context::ReadContext;
use crate::formats::options::Axis;
use crate::formats::vocabulary::{among, key, split_extension, split_folder};
use crate::formats::{calendar, options, time};

const STEP_WORDS: &str = "step timestep tstep ts reportstep report snapshot snap frame";
const TIME_WORDS: &str = "time t day days year years hour hours date";
const LONGEST_NAME: usize = 128;

/// What tells a name from its siblings'.
#[derive(Clone, PartialEq, PartialOrd)]
enum Mark {
    /// As in `0007` or `output7`, which may as well be a run.
    Number(f64),
    Step(f64),
    /// With its unit.
    Time(f64, String),
    Date(DateTime),
}

/// Splits a name such as `step_007`, `pressure_t30`, `Time: 3.0E+01 d` or `2020-01-31` into the
/// rest of it and its mark.
fn split(name: &str) -> Option<(String, Mark)> {
    let is_digit = |c: char| c.is_ascii_digit();
    let is_separator = |c: char| !c.is_alphanumeric();
    let (first, end) = (name.find(is_digit)?, name.rfind(is_digit)? + 1);
    if among(&key(&name[..first]), " date time t step")
        && let Some(date) = calendar::date(&name[first..]).filter(|date| date.year() > 1800)
    {
        return Some((String::new(), Mark::Date(date)));
    }
    let mut starts = name[..end].match_indices(is_digit).map(|(at, _)| at);
    let (start, number) = starts.find_map(|at| Some((at, name[at..end].parse().ok()?)))?;
    let (head, tail) = (name[..start].trim_end_matches(is_separator), &name[end..]);
    let is_word = |word: &str| among(&key(word), STEP_WORDS) || among(&key(word), TIME_WORDS);
    let cut = if is_word(head) { 0 } else { head.trim_end_matches(char::is_alphabetic).len() };
    let (before, word) = (head[..cut].trim_end_matches(is_separator), key(&head[cut..]));
    let unit = time::per_day(tail).map(|_| key(tail));
    let stem = format!("{before}{}", if unit.is_some() { "" } else { tail });
    let stem = stem.trim_start_matches(is_separator).to_owned();
    Some(match unit {
        Some(unit) if is_word(&word) || head.is_empty() => (stem, Mark::Time(number, unit)),
        _ if among(&word, STEP_WORDS) => (stem, Mark::Step(number)),
        _ if is_word(&word) => {
            (stem, Mark::Time(number, time::per_day(&word).map_or("days".into(), |_| word)))
        }
        _ => (format!("{head}{tail}"), Mark::Number(number)),
    })
}

/// An array, and the part of its path that may name a step.
struct StepArray<'a> {
    at: usize,
    array: &'a Array,
    part: Range<usize>,
    stem: String,
    mark: Mark,
}

impl<'a> StepArray<'a> {
    /// By the innermost name that says it is a step's, or else that has a number.
    fn new((at, array): (usize, &'a Array)) -> Option<Self> {
        let mut end = array.path.len() + 1;
        let marked = array.path.rsplit('/').filter_map(|name| {
            end -= name.len() + 1;
            let is_file = end + name.len() < array.root;
            let bare = match split_extension(name) {
                (bare, ending) if is_file && ending.starts_with(char::is_alphabetic) => bare,
                _ => name,
            };
            let (stem, mark) = split(Some(bare).filter(|bare| bare.len() <= LONGEST_NAME)?)?;
            Some(Self { at, array, part: end..end + bare.len(), stem, mark })
        });
        marked.min_by_key(|member| matches!(member.mark, Mark::Number(_)))
    }

    fn before(&self) -> &'a str {
        &self.array.path[..self.part.start]
    }

    fn after(&self) -> &'a str {
        &self.array.path[self.part.end..]
    }

    fn name(&self) -> &'a str {
        &self.array.path[self.part.clone()]
    }

    /// The path of the stack, and where its part inside the file begins.
    fn stacked(&self) -> (String, usize) {
        let (before, after, root) = (self.before(), self.after(), self.array.root);
        let path = match (self.stem.as_str(), after.strip_prefix('/')) {
            ("", Some(after)) if !before.is_empty() => format!("{before}{after}"),
            ("", None) if after.is_empty() && before.len() > root => {
                before[..before.len() - 1].into()
            }
            ("", _) => format!("{before}steps{after}"),
            (stem, _) => format!("{before}{stem}{after}"),
        };
        let is_inside = self.part.start >= root;
        let root = if is_inside { root } else { root + path.len() - self.array.path.len() };
        (path, root)
    }

    /// The lists of times in its own group or file.
    fn own_lists<'c>(
        &self,
        catalogue: &'c ArrayIndex,
    ) -> impl Iterator<Item = &'c Array> + use<'c> {
        let beside = (!self.after().is_empty()).then(|| catalogue.in_group(self.array.group()));
        beside.into_iter().flatten().filter(|list| lists::time_name(list.name()).is_some())
    }

    /// The one time that its group or its attributes give.
    fn time(&self, catalogue: &ArrayIndex, context: &ReadContext) -> Option<Times> {
        // A run may have the day on which it was made.
        let is_step = !matches!(self.mark, Mark::Number(_));
        let list = self
            .own_lists(catalogue)
            .find(|list| list.size() == 1 && (list.content == Content::Numbers || is_step));
        let warn = |warning| context.warn(format!("{}: {warning}", self.array.path));
        list.and_then(|list| times::read(list, context).ok()).or_else(|| {
            let (count, unit) = self.array.source.moment()?;
            Some(times::counted(vec![count], &unit.to_lowercase(), None, warn))
        })
    }
}

/// The time axis that an array has of its own.
fn time_axis(array: &Array) -> Option<usize> {
    let names = array.flip(array.dimensions());
    names.iter().position(|name| options::axis(name) == Some(Axis::Time))
}

/// The names of a run's steps in their order, and their times; none if the members are not steps.
fn steps<'a>(
    members: &[StepArray<'a>],
    catalogue: &ArrayIndex,
    context: &ReadContext,
) -> Option<(Vec<&'a str>, Option<Times>)> {
    let (first @ StepArray { array, .. }, count) = (&members[0], members.len());
    let (own_axis, whole) = (time_axis(array).map(|at| array.shape[at]), first.stacked().0);
    if count < 2
        || options::axis(&first.stem) == Some(Axis::Run) && matches!(first.mark, Mark::Number(_))
        || first.before().ends_with("/series/")
        || members.iter().any(|member| member.array.shape != array.shape)
        || own_axis.is_some_and(|steps| steps > 1)
        || catalogue.in_group(split_folder(&whole).0).any(|other| other.path == whole)
        || first.own_lists(catalogue).any(|list| list.size() > 1)
    {
        return None;
    }
    let stated: Option<Vec<Times>> =
        members.iter().map(|one| one.time(catalogue, context)).collect();
    let is_distinct = |times: &Times| {
        times.days.iter().map(|days| days.to_bits()).collect::<HashSet<_>>().len() == count
    };
    let stated = stated.map(joined).filter(is_distinct);
    let lists = lists::times(array, catalogue);
    let is_listed = lists.iter().any(|list| list.size() == count) && !array.shape.contains(&count);
    // A file that is named after a time may as well hold all the steps of a year.
    let (is_inside, is_dated) =
        (first.part.start >= array.root, matches!(first.mark, Mark::Time(..) | Mark::Date(_)));
    let is_named =
        array.shape.len() == 2 || matches!(first.mark, Mark::Step(_)) || (is_dated && is_inside);
    let way = |other| format!("if that is wrong, set the option axes to {other}");
    let about = format!("{}{} and the others that are named like it", first.before(), first.name());
    match &context.options.axes {
        Some(axes) if own_axis.is_none() => (axes.len() == array.shape.len() + 1).then_some(())?,
        _ if is_named || is_listed || (stated.is_some() && own_axis.is_some()) => {}
        _ if stated.is_some() || is_dated => context.warn(format!(
            "{about} have one time each, and are read as the steps of one run; {}",
            way(r#"["i", "j", "time"]"#)
        )),
        _ => {
            let is_group = is_inside && !first.after().is_empty();
            if is_group && array.shape.len() == 3 && lists.is_empty() && own_axis.is_none() {
                context.warn(format!(
                    "{about} are read as runs, and not as steps; {}",
                    way(r#"["time", "i", "j", "k"]"#)
                ));
            }
            return None;
        }
    }
    let by_name = |member: &StepArray| match &member.mark {
        Mark::Time(count, unit) => Some(times::counted(vec![*count], unit, None, drop)),
        Mark::Date(date) => Some(times::dated(vec![Some(*date)], None)),
        _ => None,
    };
    let mut times =
        stated.or_else(|| members.iter().map(by_name).collect::<Option<_>>().map(joined));
    let number = |at: usize| match (&times, &members[at].mark) {
        (Some(times), _) => times.days[at],
        (_, Mark::Number(number) | Mark::Step(number) | Mark::Time(number, _)) => *number,
        (_, Mark::Date(_)) => f64::NAN,
    };
    let mut order = Vec::from_iter(0..count);
    order.sort_by(|&a, &b| number(a).total_cmp(&number(b)));
    times.iter_mut().for_each(|times| times.days.sort_by(f64::total_cmp));
    Some((order.into_iter().map(|at| members[at].name()).collect(), times))
}

/// Single times, counted from the earliest of their origins.
fn joined(all: Vec<Times>) -> Times {
    let origin = all.iter().filter_map(|one| one.origin).min();
    let days = |one: &Times| {
        one.days[0] + origin.zip(one.origin).map_or(0.0, |(from, to)| time::days_between(from, to))
    };
    Times { days: all.iter().map(days).collect(), origin }
}

/// The catalogue with each run's steps stacked, and the files that hold such steps.
pub(super) fn stack(catalogue: ArrayIndex, context: &ReadContext) -> (ArrayIndex, HashSet<String>) {
    let is_map = |(_, array): &(usize, &Array)| {
        array.content == Content::Numbers && array.shape.len() > 1 && array.size() > 1
    };
    // By what stands before the step's name, and then by what follows it.
    let mut families = IndexMap::<_, IndexMap<_, Vec<StepArray>>>::new();
    for member in catalogue.arrays.iter().enumerate().filter(is_map).filter_map(StepArray::new) {
        let family = families.entry((member.before(), member.stem.clone())).or_default();
        family.entry(member.after()).or_default().push(member);
    }
    let (mut plans, mut gone) = (Vec::new(), Vec::new());
    for family in families.values() {
        let leading = family.values().max_by_key(|all| (all.len(), all[0].array.size()));
        let Some((names, times)) = leading.and_then(|all| steps(all, &catalogue, context)) else {
            continue;
        };
        for members in family.values() {
            let (first, by_name) = (&members[0], members.iter().map(|one| (one.name(), one)));
            let by_name: IndexMap<_, _> = by_name.collect();
            let form = |array: &Array| (array.shape.clone(), array.reversed, array.unit());
            let part = |name| by_name.get(name).filter(|one| form(one.array) == form(first.array));
            match names.iter().map(|name| Some(part(name)?.at)).collect::<Option<Vec<_>>>() {
                Some(parts) => plans.push((parts, first.stacked(), times.clone())),
                None => context.warn(format!(
                    "{} is left out, as some steps lack it, or have it in another shape or unit",
                    first.array.path
                )),
            }
            gone.extend(members.iter().map(|member| member.at));
        }
    }

    let files = gone.iter().map(|&at| catalogue.arrays[at].file().to_owned()).collect();
    let mut arrays: Vec<_> = catalogue.arrays.into_iter().map(Some).collect();
    let mut stacks = Vec::new();
    for (places, (path, root), times) in plans {
        let parts: Vec<Array> = places.iter().filter_map(|&at| arrays[at].take()).collect();
        stacks.push((places[0], Stack::array(parts, path, root, times)));
    }
    gone.into_iter().for_each(|at| arrays[at] = None);
    stacks.into_iter().for_each(|(at, stack)| arrays[at] = Some(stack));
    let mut stacked = ArrayIndex::default();
    stacked.add(arrays.into_iter().flatten().collect());
    (stacked, files)
}

/// Arrays of one shape, along a first axis.
struct Stack {
    parts: Vec<Array>,
    /// The parts' own time axis, of length 1, which gives way to the new one.
    own_axis: Option<usize>,
    chunk: Vec<usize>,
}

impl Stack {
    fn array(parts: Vec<Array>, path: String, root: usize, times: Option<Times>) -> Array {
        let first = &parts[0];
        let (own_axis, mut chunk) =
            (time_axis(first).filter(|&at| first.shape[at] == 1), first.block());
        for own in parts.iter().filter_map(|part| part.source.chunk()) {
            chunk.iter_mut().zip(own).for_each(|(most, own)| *most = own.max(*most));
        }
        let (shape, reversed, identity) =
            (first.shape.clone(), first.reversed, first.identity.clone());
        let stack = Self { parts, own_axis, chunk };
        let shape = stack.with(stack.parts.len(), shape);
        let array = Array::new(path, root, shape, Content::Numbers, identity, stack);
        Array { reversed, is_stack: true, times, ..array }
    }

    /// From a list by a part's axes to one by the stack's.
    fn with<T>(&self, first: T, mut list: Vec<T>) -> Vec<T> {
        self.own_axis.map(|at| list.remove(at));
        list.insert(0, first);
        list
    }
}

impl ArraySource for Stack {
    fn numbers(&self, block: &[Range<usize>]) -> Result<Vec<f64>> {
        let mut own = block[1..].to_vec();
        self.own_axis.inspect(|&at| own.insert(at, 0..1));
        let parts = self.parts[block[0].clone()].iter().map(|part| part.decoded(&own));
        Ok(parts.collect::<Result<Vec<_>>>()?.concat())
    }

    fn text_attribute(&self, name: &str) -> Option<String> {
        let is_shared = matches!(name, "units" | "unit" | "fieldlens_property");
        self.parts[0].source.text_attribute(name).filter(|_| is_shared)
    }

    fn dimensions(&self) -> Vec<String> {
        self.with("time".into(), self.parts[0].flip(self.parts[0].dimensions()))
    }

    fn chunk(&self) -> Option<Vec<usize>> {
        Some(self.with(1, self.chunk.clone()))
    }
}
