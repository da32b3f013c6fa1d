//! Which arrays are properties, and which of those belong to the same runs.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::array::{Array, ArrayIndex, Content};
use super::maps;
use crate::field::Unit;
use crate::formats::context::ReadContext;
use crate::formats::message::few;
use crate::formats::vocabulary::{
    self, PRESSURE, among, key, natural_order, split_folder, split_unit,
};
use crate::{Error, Result};

/// The fewest axes of a property: i, j and time.
const FEWEST_AXES: usize = 3;
/// Where there is no plain pressure, the first of these is the pressure.
const PHASE_PRESSURES: &str =
    "oilpressure liquidpressure fluidpressure waterpressure gaspressure poil pwat pgas";
/// What else is known of cells, and is no property.
const STATIC: &str = "mask region regions fipnum x y z";

#[derive(Clone)]
pub(super) struct Variable<'a> {
    pub property: String,
    /// The unit that its name ends in.
    pub unit: Option<Unit>,
    pub array: &'a Array,
    /// Taken along for its shape only, and left out if it has gaps.
    pub optional: bool,
}

/// The properties of one run, or of one stack of runs.
pub(super) struct Set<'a> {
    /// The group or file.
    pub source: String,
    /// Whether it is one of several groups of its file, each a run.
    pub is_one_run: bool,
    /// In the standard order; never empty.
    pub variables: Vec<Variable<'a>>,
}

pub(super) fn sets<'a>(catalogue: &'a ArrayIndex, context: &ReadContext) -> Result<Vec<Set<'a>>> {
    let wanted = &context.options.variables;
    let all = catalogue.arrays.iter().filter(|_| wanted.is_empty());
    let mut found: Vec<_> = all.filter_map(|array| recognise(array, catalogue)).collect();
    for (property, path) in wanted {
        found.extend(
            named(catalogue, property, path)
                .map_err(|error| error.within(format_args!("variables.{property}")))?,
        );
    }
    ensure!(
        !found.is_empty(),
        "no array with at least the axes i, j and time is named as a pressure or a saturation; {}. Say which arrays to read with the option variables, such as {{\"pressure\": \"/path/to/it\"}}",
        listing(catalogue)
    );
    let mut groups = IndexMap::<String, Vec<Variable>>::new();
    for (source, variable) in found {
        let variables = groups.entry(source).or_default();
        match variables.iter().find(|other| other.property == variable.property) {
            Some(other) if other.array.identity == variable.array.identity => {}
            Some(other) => {
                let (first, second) = (&other.array.path, &variable.array.path);
                return Err(invalid!(
                    "{first} and {second} could both be {}; choose one with the option variables",
                    other.property
                ));
            }
            None => variables.push(variable),
        }
    }
    // A group of links to another's arrays is not a second run.
    let mut used = HashSet::new();
    groups.retain(|_, variables| {
        variables.iter().filter(|variable| used.insert(&variable.array.identity)).count() > 0
    });

    let mut sets: Vec<Set> = groups
        .into_iter()
        .map(|(source, variables)| Set { source, is_one_run: false, variables })
        .collect();
    join_complements(&mut sets);
    for file in sets.chunk_by_mut(|a, b| a.file() == b.file()) {
        file.sort_by(|a, b| natural_order(&a.source, &b.source));
        let several = file.len() > 1;
        file.iter_mut().for_each(|set| set.is_one_run = several);
    }
    for set in &mut sets {
        if wanted.is_empty() {
            add_others(set, catalogue, &used);
        }
        set.variables.sort_by_key(|variable| vocabulary::property_order(&variable.property));
    }
    Ok(sets)
}

impl Set<'_> {
    fn file(&self) -> &str {
        self.variables[0].array.file()
    }
}

fn is_field(array: &Array) -> bool {
    array.content == Content::Numbers && array.shape.len() >= FEWEST_AXES
}

/// A property by its own name, or by its group's, as in `pressure/case1`; with its set's source.
fn recognise<'a>(array: &'a Array, catalogue: &ArrayIndex) -> Option<(String, Variable<'a>)> {
    let variable = |property: String, unit| Variable { property, unit, array, optional: false };
    let standard = |name| {
        let (name, unit) = split_unit(name);
        Some(variable(vocabulary::property(name)?.into(), unit))
    };
    if !is_field(array) {
        return None;
    }
    let marked = array.source.text_attribute("fieldlens_property").map(|name| variable(name, None));
    let of_phase = || {
        let rank = |array: &Array| match split_unit(array.name()).0 {
            name if vocabulary::property(name) == Some(PRESSURE) => Some(0),
            name => Some(1 + PHASE_PRESSURES.split(' ').position(|own| own == key(name))?),
        };
        let own = rank(array)?;
        let mut others = catalogue.in_group(array.group()).filter(|other| is_field(other));
        let is_first = others.all(|other| rank(other).is_none_or(|other| other >= own));
        is_first.then(|| variable(PRESSURE.into(), split_unit(array.name()).1))
    };
    if let Some(variable) = marked.or_else(|| standard(array.name())).or_else(of_phase) {
        return Some((array.group().into(), variable));
    }
    let inside = array.group().len() > array.root;
    standard(split_folder(array.group()).1)
        .filter(|_| inside)
        .map(|variable| (sibling(array), variable))
}

/// The run that `pressure/case1` is of: `case1`, beside `pressure`.
fn sibling(array: &Array) -> String {
    format!("{}/{}", split_folder(array.group()).0, array.name())
}

/// The arrays at a path: from a file's root if there are any, else below any group.
fn named<'a>(
    catalogue: &'a ArrayIndex,
    property: &str,
    path: &str,
) -> Result<Vec<(String, Variable<'a>)>> {
    let path = path.trim_matches('/');
    let before = |whole: &'a str, exact: bool| {
        let (head, tail) = whole.split_at_checked(whole.len().checked_sub(path.len())?)?;
        let same = if exact { tail == path } else { tail.eq_ignore_ascii_case(path) };
        (same && (head.is_empty() || head.ends_with('/')))
            .then(|| head.trim_end_matches('/').to_owned())
    };
    let rules: [&dyn Fn(&'a Array) -> Option<String>; 4] = [
        &|array| before(&array.path, true).filter(|_| array.path[array.root..] == *path),
        &|array| before(&array.path, true),
        &|array| before(&array.path, false),
        &|array| before(array.group(), false).map(|_| sibling(array)),
    ];
    for rule in rules {
        let variable = |array: &'a Array| Variable {
            property: property.into(),
            unit: split_unit(array.name()).1,
            array,
            optional: false,
        };
        let found: Vec<_> = catalogue
            .arrays
            .iter()
            .filter_map(|array| Some((rule(array)?, variable(array))))
            .collect();
        if let Some((_, Variable { array, .. })) =
            found.iter().find(|(_, variable)| !is_field(variable.array))
        {
            return Err(invalid!(
                "{} is not an array of numbers with at least the axes i, j and time; {}",
                array.path,
                listing(catalogue)
            ));
        }
        if !found.is_empty() {
            return Ok(found);
        }
    }
    Err(Error::Invalid(format!("there is no array {path:?}; {}", listing(catalogue))))
}

fn listing(catalogue: &ArrayIndex) -> String {
    let mut arrays: Vec<&Array> = catalogue.arrays.iter().collect();
    arrays.sort_by_key(|array| !is_field(array));
    match few(arrays.iter().map(|array| format!("{} {:?}", array.path, array.shown_shape()))) {
        list if list.is_empty() => "the files hold no arrays".into(),
        list => format!("found: {list}"),
    }
}

/// Files or groups that share no property, as `pressure.nc` and `soil.nc`, are of the same runs.
fn join_complements(sets: &mut Vec<Set>) {
    let properties =
        sets.iter().flat_map(|set| &set.variables).map(|variable| variable.property.as_str());
    if crate::names::repeated(properties).is_none() {
        let others: Vec<_> = sets.drain(1..).flat_map(|set| set.variables).collect();
        sets[0].variables.extend(others);
    }
}

/// Adds the neighbours that have the properties' shape, under their own names.
fn add_others<'a>(set: &mut Set<'a>, catalogue: &'a ArrayIndex, used: &HashSet<&String>) {
    let shape = set.variables[0].array.shown_shape();
    for array in catalogue.in_group(&set.source) {
        let (name, unit) = split_unit(array.name());
        let taken = used.contains(&array.identity)
            || set.variables.iter().any(|variable| variable.property == name);
        if is_field(array)
            && array.shown_shape() == shape
            && !taken
            && ![maps::ACTIVE, maps::PORE_VOLUME, STATIC].iter().any(|all| among(&key(name), all))
        {
            set.variables.push(Variable { property: name.into(), unit, array, optional: true });
        }
    }
}
