//! A survey as a table of `x, y, value` or of `i, j, value`.

use super::header::{self, Layout, Places};
use super::{MapOptions, SurveyFile, cells, defined, too_many_points};
use crate::Result;
use crate::field::{Geometry, LengthUnit, Site, Unit};
use crate::formats::message::few;
use crate::formats::number::{self, HUGE, Notation};
use crate::formats::table::SheetRow;
use crate::formats::table::in_parts::{BLANKS, LongTable, OpeningRow};
use crate::method::survey::MapValues;

/// The lines that a table may have besides its points, before it is refused without being read.
const SPARE_LINES: usize = 1000;

pub(super) fn read(
    text: &str,
    site: &Site,
    options: &MapOptions,
    most_points: usize,
) -> Result<SurveyFile> {
    let table = LongTable::new(text)?;
    let opening = table.opening()?;
    let layout = header::layout(&opening, table.delimiter, site, options)?;
    let lines = table.filled_lines();
    if lines.saturating_sub(SPARE_LINES) > most_points {
        return Err(too_many_points(format_args!("about {lines}"), most_points));
    }
    let mut reader = Reader::new(&layout, &opening, table.delimiter, options);
    table.for_each_row(layout.first_line, |row| {
        reader.add(row).map_err(|error| error.within(format_args!("line {}", row.line)))
    })?;
    let Reader { mut points, lines, passed_over, unit, .. } = reader;
    if points.len() > most_points {
        return Err(too_many_points(points.len(), most_points));
    }

    let mut warnings = Vec::new();
    if !passed_over.is_empty() {
        let lines = few(passed_over);
        warnings
            .push(format!("these lines give no place on the map, and are passed over: {lines}"));
    }
    let is_taken_for_indices = layout.places == Places::Untitled
        && (options.index_base.is_some() || cells::could_be_indices(&points, site));
    if is_taken_for_indices && options.index_base.is_none() {
        warnings.push(
            "the table has no header, and its first two columns are read as the cells i and j; if they are coordinates, put the header x,y,value above them".into(),
        );
    }
    let map = if layout.places == Places::Indices || is_taken_for_indices {
        MapValues::Columns(cells::to_columns(&points, &lines, site, options.index_base)?)
    } else {
        points.retain(|point| !point[2].is_nan());
        to_map_unit(&mut points, layout.length_units, site);
        MapValues::Points(points)
    };
    Ok(SurveyFile { map, unit, warnings })
}

/// Whether the text opens as a table of two places and a value, with nothing else.
pub(super) fn is_plain(text: &str, site: &Site) -> bool {
    let layout = LongTable::new(text).and_then(|table| {
        header::layout(&table.opening()?, table.delimiter, site, &MapOptions::default())
    });
    layout.is_ok_and(|layout| layout.width == 3)
}

/// Converts coordinates whose titles state another unit than that of the site's map.
fn to_map_unit(points: &mut [[f64; 3]], units: [Option<LengthUnit>; 2], site: &Site) {
    let Some(map_unit) = site.geometry().map(Geometry::map_unit) else { return };
    for (axis, unit) in units.into_iter().enumerate() {
        let factor = unit.unwrap_or(map_unit).metres() / map_unit.metres();
        points.iter_mut().for_each(|point| point[axis] *= factor);
    }
}

/// Collects a table's rows.
struct Reader<'a> {
    layout: &'a Layout,
    notation: Notation,
    /// Whether a point is the decimal separator, so that most numbers need no closer look.
    has_decimal_points: bool,
    /// The cells that a row must have. Between blanks, a missing one shifts those after it.
    least_width: usize,
    /// Each row's two places and its value, which is NaN where it is undefined.
    points: Vec<[f64; 3]>,
    /// The line of each point.
    lines: Vec<usize>,
    passed_over: Vec<usize>,
    unit: Option<Unit>,
}

impl<'a> Reader<'a> {
    fn new(
        layout: &'a Layout,
        opening: &[OpeningRow],
        delimiter: u8,
        options: &MapOptions,
    ) -> Self {
        let rows = opening.iter().filter(|row| row.line >= layout.first_line && !row.is_comment);
        let cells = rows.flat_map(|row| layout.columns.map(|column| row.cell(column)));
        let notation = Notation::new(cells, delimiter, options.decimal);
        let may_slip = delimiter == BLANKS && layout.width > 3;
        Self {
            layout,
            has_decimal_points: notation.read("1.500") == Ok(Some(1.5)),
            notation,
            least_width: if may_slip { layout.width } else { 0 },
            points: Vec::new(),
            lines: Vec::new(),
            passed_over: Vec::new(),
            unit: layout.unit,
        }
    }

    fn add(&mut self, row: SheetRow) -> Result<()> {
        let [first, second, value] = self.layout.columns.map(|column| row.cell(column));
        // Such a row is a total, a note, or the header again where files were joined.
        if !number::is_numeral(first) && !number::is_numeral(second) || is_total(row) {
            self.passed_over.push(row.line);
            return Ok(());
        }
        ensure!(
            (self.least_width..=self.layout.width).contains(&row.width()),
            "it has {} cells, but the table has {} columns; give each row one cell for each column",
            row.width(),
            self.layout.width
        );
        let place = self.number(first)?.zip(self.number(second)?);
        let Some((x, y)) = place.filter(|(x, y)| x.abs() < HUGE && y.abs() < HUGE) else {
            self.passed_over.push(row.line);
            return Ok(());
        };
        let in_percent = value.strip_suffix('%').map(str::trim_end);
        if in_percent.is_some() {
            self.unit = Some(Unit::Percent);
        }
        let value = self.number(in_percent.unwrap_or(value))?.and_then(defined);
        self.points.push([x, y, value.unwrap_or(f64::NAN)]);
        self.lines.push(row.line);
        Ok(())
    }

    /// Returns a finite number, or none for a mark of absence.
    fn number(&self, text: &str) -> Result<Option<f64>> {
        match text.parse::<f64>() {
            Ok(number) if self.has_decimal_points && number.is_finite() => Ok(Some(number)),
            _ => self.notation.read(text),
        }
    }
}

fn is_total(row: SheetRow) -> bool {
    ["total", "sum", "mean", "average"].iter().any(|word| row.cell(0).eq_ignore_ascii_case(word))
}
