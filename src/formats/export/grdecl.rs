//! The keyword files that ECLIPSE-style simulators and ResInsight read.

use std::collections::HashSet;

use super::Maps;
use crate::Result;
use crate::formats::vocabulary::{self, STANDARD, among};

/// Within the 80 columns that the oldest readers take.
const LINE_WIDTH: usize = 78;
const KEYWORD_WIDTH: usize = 8;
/// What a simulator takes as a cell's initial state.
const SOLUTION: &str = "PRESSURE SOIL SWAT SGAS SSOL RS RV PBUB PDEW TEMPI SALT SPOLY";
/// What steers the reader of such a file, or gives it a grid, beside all that opens with END or SKIP.
const RESERVED: &str = "INCLUDE IMPORT PATHS LOAD TITLE ECHO NOECHO WARN NOWARN COLUMNS \
    RUNSPEC GRID EDIT PROPS REGIONS SOLUTION SUMMARY SCHEDULE OPTIMIZE \
    BOX COPY COPYBOX ADD EQUALS MULTIPLY OPERATE MINVALUE MAXVALUE REFINE CARFIN \
    DIMENS SPECGRID COORD COORDSYS ZCORN ACTNUM MAPAXES MAPUNITS GRIDUNIT GDORIENT GDFILE FAULTS";

/// A keyword a plane, with every cell in Fortran order (`i` fastest) and 0 where it is masked.
///
/// Planes that are no initial state follow ENDINC, where a simulator stops reading an included
/// file and a reader that looks for a keyword does not.
pub(crate) fn to_grdecl(maps: &Maps) -> Result<Vec<u8>> {
    ensure!(
        maps.selection.is_whole(),
        "a GRDECL keyword holds the whole grid; leave out window and cells"
    );
    let shape = maps.cell_shape();
    let (ni, nj, nk) = (shape[0], shape[1], shape.get(2).copied().unwrap_or(1));
    let mut text = format!("-- fieldlens: {ni} x {nj} x {nk} cells\n");
    if let Some(baseline) = maps.baseline() {
        text += &format!("-- The values are the change since day {baseline}.\n");
    }
    let mut taken = HashSet::new();
    let planes = maps.planes();
    let mut keywords: Vec<_> =
        planes.iter().map(|plane| keyword(&plane.name, &mut taken)).enumerate().collect();
    let state = keywords.iter().filter(|(_, keyword)| among(keyword, SOLUTION)).count();
    keywords.sort_by_key(|(_, keyword)| !among(keyword, SOLUTION));
    for (nth, (plane, keyword)) in keywords.into_iter().enumerate() {
        if nth == state {
            text += "\n-- A simulator reads no further.\nENDINC\n";
        }
        let property = &planes[plane];
        let unit = property.unit.map_or("no unit", |unit| unit.name());
        let name: String = property.name.escape_default().take(60).collect();
        text += &format!("\n-- {name}, {unit}\n{keyword}\n");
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
    let standard = STANDARD.iter().find(|own| Some(own.0) == vocabulary::property(property));
    let stem = match standard {
        Some((_, keyword, _)) => (*keyword).into(),
        None if property == "solvent_saturation" => "SSOL".into(),
        None => {
            let letters = property.chars().filter(char::is_ascii_alphanumeric);
            let plain = letters.take(KEYWORD_WIDTH).collect::<String>().to_uppercase();
            let is_reserved = among(&plain, RESERVED)
                || ["END", "SKIP"].iter().any(|opening| plain.starts_with(opening));
            let is_name = plain.starts_with(|c: char| c.is_ascii_alphabetic()) && !is_reserved;
            if is_name { plain } else { format!("X{plain}") }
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
            "end",
            "Include",
            "schedules",
        ];
        let mut taken = HashSet::new();
        let keywords = names.map(|name| keyword(name, &mut taken));
        assert_eq!(
            keywords,
            [
                "PRESSURE", "PRES_STD", "SOIL_STD", "TEMPERAT", "TEMPERA2", "X1END", "X", "XEND",
                "XINCLUDE", "XSCHEDUL"
            ]
        );
    }
}
