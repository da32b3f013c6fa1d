//! Wells as JSON: `{run: [[i, j], ...]}`, `{name: [i, j]}`, or lists of cells or of objects.

use std::collections::HashSet;

use serde_json::{Map, Value};

use super::{Interval, Listed, WellColumn};
use crate::formats::context::ReadContext;
use crate::formats::message::quoted;
use crate::formats::text::not_json;
use crate::{Error, Result};

pub(super) fn parse(text: &str, context: &ReadContext) -> Result<Listed> {
    let value: Value = serde_json::from_str(text).map_err(|error| not_json(text, &error))?;
    let mut wells = Wells { listed: Listed::default(), context };
    // A dataset's own description will do.
    match value.get("wells").unwrap_or(&value) {
        Value::Object(members) => wells.members(members)?,
        list => drop(wells.list(list)?),
    }
    Ok(wells.listed)
}

struct Wells<'a> {
    listed: Listed,
    context: &'a ReadContext<'a>,
}

impl Wells<'_> {
    /// Each member is a run with its wells, or one well.
    fn members(&mut self, members: &Map<String, Value>) -> Result<()> {
        let mut runs = Vec::new();
        for (name, value) in members {
            let is_run = value
                .as_array()
                .is_some_and(|list| list.iter().all(|well| well.is_array() || well.is_object()));
            let outcome = if is_run {
                self.list(value).map(|cells| runs.push(cells))
            } else {
                self.well(name, value).map(drop)
            };
            outcome.map_err(|error| error.within(quoted(name)))?;
        }
        if runs.iter().any(|run| *run != runs[0]) {
            self.context.warn("wells: the runs list different wells; the dataset has them all, in order of first appearance");
        }
        Ok(())
    }

    fn list(&mut self, list: &Value) -> Result<HashSet<Interval>> {
        let mut all = HashSet::new();
        for (at, well) in list.as_array().ok_or_else(|| misshapen(list))?.iter().enumerate() {
            all.extend(
                self.well("", well).map_err(|error| error.within(format_args!("item {at}")))?,
            );
        }
        Ok(all)
    }

    fn well(&mut self, name: &str, well: &Value) -> Result<Vec<Interval>> {
        let member = |column: WellColumn| {
            let members = well.as_object()?;
            members.values().nth(column.among(members.keys().map(String::as_str))?)
        };
        let intervals =
            match well.get("connections").or(well.get("cells")).and_then(Value::as_array) {
                Some(cells) if !cells.is_empty() => {
                    cells.iter().map(cell).collect::<Result<_>>()?
                }
                _ if member(WellColumn::I).is_some() => {
                    let texts = [WellColumn::I, WellColumn::J, WellColumn::Top, WellColumn::Bottom]
                        .map(|column| plain(member(column)));
                    vec![Interval::read(|column| &texts[column as usize - 1])?]
                }
                _ => vec![cell(well.get("cell").unwrap_or(well))?],
            };
        let name = member(WellColumn::Name).map_or(name.into(), |own| plain(Some(own)));
        let kind = plain(member(WellColumn::Kind));
        intervals
            .iter()
            .for_each(|interval| self.listed.add(&name, &kind, interval.clone(), self.context));
        Ok(intervals)
    }
}

fn cell(value: &Value) -> Result<Interval> {
    let indices = value
        .as_array()
        .filter(|indices| matches!(indices.len(), 2 | 3))
        .ok_or_else(|| misshapen(value))?;
    let texts = [0, 1, 2, 3].map(|at| plain(indices.get(at)));
    Interval::read(|column| &texts[column as usize - 1])
}

/// A value as a table would hold it.
fn plain(value: Option<&Value>) -> String {
    match value {
        None | Some(Value::Null) => String::new(),
        Some(Value::String(text)) => text.clone(),
        Some(other) => other.to_string(),
    }
}

fn misshapen(value: &Value) -> Error {
    invalid!(
        r#"{} is not a well; write [i, j], [i, j, layer] or {{"name": "P1", "cell": [i, j]}}, in a list"#,
        quoted(&value.to_string())
    )
}
