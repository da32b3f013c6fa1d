//! The keyword files that ECLIPSE-style simulators and ResInsight read.

use std::collections::HashSet;

use super::Maps;
use crate::Result;

/// Within the 80 columns that the oldest readers take.
const LINE_WIDTH: usize = 78;
const KEYWORD_WIDTH: usize = 8;

/// A keyword a plane, with every cell in Fortran order (`i` fastest) and 0 where it is masked.
pub(crate) fn to_grdecl(maps: &Maps) -> Result<Vec<u8>> {
    ensure!(
        maps.selection.is_whole(),
        "a GRDECL keyword holds the whole grid; leave out window and cells"
    );
    let shape = maps.cell_shape();
    let (ni, nj, nk) = (shape[0], shape[1], shape.get(2).copied().unwrap_or(1));
    let mut text = format!("-- fieldlens: {ni} x {nj} x {nk} cells\n");
    let mut taken = HashSet::new();
    for (plane, property) in maps.planes().iter().enumerate() {
        let unit = property.unit.map_or("no unit", |unit| unit.name());
        let name: String = property.name.escape_default().take(60).collect();
        text += &format!("\n-- {name}, {unit}\n{}\n", keyword(&property.name, &mut taken));
        let values = maps.plane(0, plane);
        let cells =
            (0..values.len()).map(|at| values[(at % ni * nj + at / ni % nj) * nk + at / (ni * nj)]);
        write_values(
            &cells.map(|value| if value.is_nan() { 0.0 } else { value }).collect::<Vec<_>>(),
            &mut text,
        );
    }
    Ok(text.into_bytes())
}

fn keyword(name: &str, taken: &mut HashSet<String>) -> String {
    let (property, suffix) =
        name.strip_suffix("_std").map_or((name, ""), |property| (property, "_STD"));
    let stem = match property {
        "pressure" => "PRESSURE".into(),
        "oil_saturation" => "SOIL".into(),
        "water_saturation" => "SWAT".into(),
        "gas_saturation" => "SGAS".into(),
        other => {
            let plain = other
                .chars()
                .filter(char::is_ascii_alphanumeric)
                .collect::<String>()
                .to_uppercase();
            if plain.starts_with(|c: char| c.is_ascii_alphabetic()) {
                plain
            } else {
                format!("X{plain}")
            }
        }
    };
    let ending = |suffix: &str| format!("{stem:.0$}{suffix}", KEYWORD_WIDTH - suffix.len());
    let mut keyword = ending(suffix);
    let mut attempt = 1;
    while !taken.insert(keyword.clone()) {
        attempt += 1;
        keyword = ending(&attempt.to_string());
    }
    keyword
}

/// Writes repeats as `count*value`.
fn write_values(values: &[f32], text: &mut String) {
    let (mut number, mut width) = (zmij::Buffer::new(), 0);
    for repeats in values.chunk_by(|a, b| a == b) {
        let value = number.format(repeats[0]);
        let item = if repeats.len() > 1 {
            format!(" {}*{value}", repeats.len())
        } else {
            format!(" {value}")
        };
        if width + item.len() > LINE_WIDTH {
            text.push('\n');
            width = 0;
        }
        width += item.len();
        text.push_str(&item);
    }
    text.push_str("\n/\n");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keywords_are_short_plain_and_distinct() {
        let names = [
            "pressure",
            "pressure_std",
            "oil_saturation_std",
            "temperature a",
            "temperature b",
            "1/\nEND",
            "é",
        ];
        let mut taken = HashSet::new();
        let keywords = names.map(|name| keyword(name, &mut taken));
        assert_eq!(
            keywords,
            ["PRESSURE", "PRES_STD", "SOIL_STD", "TEMPERAT", "TEMPERA2", "X1END", "X"]
        );
    }
}
