//! CSV that is safe to open in a spreadsheet.

use std::io::Write;

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use serde_json::Value;

use super::maps::{Maps, unused};
use crate::field::{Grid, Series, Vector};
use crate::{Error, Result};

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
fn inert(text: &str) -> String {
    let runs =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if runs { format!("'{text}") } else { text.into() }
}

fn failed(error: impl std::fmt::Display) -> Error {
    Error::Storage(format!("the table could not be written: {error}"))
}

fn records(records: impl IntoIterator<Item = Vec<String>>) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for record in records {
        writer.write_record(record).map_err(failed)?;
    }
    writer.into_inner().map_err(failed)
}

/// A row for each active cell and, in a series, each snapshot.
pub(crate) fn to_csv(maps: &Maps, grid: &Grid) -> Result<Vec<u8>> {
    let series = if maps.times.is_some() { &["snapshot", "time"][..] } else { &[] };
    let places = series.iter().chain(&["i", "j", "layer"][..grid.shape().len()]);
    let (mut header, planes) = (Vec::from_iter(places.map(|name| name.to_string())), maps.planes());
    for plane in &planes {
        header.push(unused(inert(&plane.name), |name| header.iter().any(|own| own == name)));
    }
    let mut bytes = records([header])?;
    // The rest is numbers, which need no quoting.
    let is_active = |index: usize| grid.active().binary_search(&(index as u32)).is_ok();
    let cells: Vec<(usize, String)> = (0..maps.selection.len())
        .filter(|&at| is_active(maps.selection.index(at)))
        .map(|at| {
            let indices = Vec::from(grid.cell(maps.selection.index(at)));
            (at, indices.iter().map(usize::to_string).collect::<Vec<_>>().join(","))
        })
        .collect();
    let mut number = zmij::Buffer::new();
    for snapshot in 0..maps.snapshots() {
        let when = maps.times.as_ref().map_or(String::new(), |times| {
            format!(
                "{snapshot},{},",
                times[snapshot].map_or(String::new(), |time| time.to_string())
            )
        });
        for (at, place) in &cells {
            write!(bytes, "{when}{place}").map_err(failed)?;
            for plane in 0..planes.len() {
                bytes.push(b',');
                // A run's own snapshot has no value in a cell that the run lacks.
                let value = maps.plane(snapshot, plane)[*at];
                if !value.is_nan() {
                    bytes.extend_from_slice(number.format(value).as_bytes());
                }
            }
            bytes.push(b'\n');
        }
    }
    Ok(bytes)
}

/// A row for each time, and a column such as `WBHP:P1 (bar)` for each vector.
pub(crate) fn series_to_csv(series: &Series) -> Result<Vec<u8>> {
    let title = |Vector { well, quantity, .. }: &Vector| {
        format!("{}:{well} ({})", quantity.simulator_name(), quantity.unit())
    };
    let header = ["time".into()].into_iter().chain(series.vectors().iter().map(title)).collect();
    let row = |(row, time): (usize, &f64)| {
        let values = series.vectors().iter().map(|vector| vector.values[row]);
        let cells = values.map(|value| if value.is_nan() { "".into() } else { value.to_string() });
        [time.to_string()].into_iter().chain(cells).collect()
    };
    records([header].into_iter().chain(series.times().iter().enumerate().map(row)))
}

/// A row for each object. Nested members become columns such as `rmse.pressure` and `cell.0`.
pub(crate) fn rows_to_csv(rows: &[impl Serialize]) -> Result<Vec<u8>> {
    let mut flat = Vec::with_capacity(rows.len());
    for row in rows {
        let mut cells = IndexMap::new();
        // Through text, so that an f32 keeps its short spelling.
        let value = serde_json::to_vec(row).and_then(|text| serde_json::from_slice(&text));
        flatten(String::new(), &value.map_err(failed)?, &mut cells);
        flat.push(cells);
    }
    let columns: IndexSet<&String> = flat.iter().flat_map(IndexMap::keys).collect();
    let header = columns.iter().map(|name| inert(name)).collect();
    let body = flat.iter().map(|cells| {
        columns.iter().map(|&name| cells.get(name).cloned().unwrap_or_default()).collect()
    });
    records(std::iter::once(header).chain(body))
}

fn flatten(path: String, value: &Value, cells: &mut IndexMap<String, String>) {
    let below = |name: &dyn std::fmt::Display| {
        if path.is_empty() { name.to_string() } else { format!("{path}.{name}") }
    };
    let cell = match value {
        Value::Object(members) => {
            return members.iter().for_each(|(name, member)| flatten(below(name), member, cells));
        }
        Value::Array(items) if !items.iter().all(Value::is_string) => {
            return items
                .iter()
                .enumerate()
                .for_each(|(at, item)| flatten(below(&at), item, cells));
        }
        Value::Array(texts) => {
            inert(&texts.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(" | "))
        }
        Value::String(text) => inert(text),
        Value::Null => String::new(),
        plain => plain.to_string(),
    };
    cells.insert(path, cell);
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn formulas_stay_text_and_numbers_stay_numbers() {
        let rows = [
            json!({"well": "=1+1", "z": -2.5, "rmse": {"a,b": 1}}),
            json!({"well": " @x", "+cell": [3, 4]}),
        ];
        let text = String::from_utf8(rows_to_csv(&rows).unwrap()).unwrap();
        assert_eq!(text, "well,z,\"rmse.a,b\",'+cell.0,'+cell.1\n'=1+1,-2.5,1,,\n' @x,,,3,4\n");
    }
}
