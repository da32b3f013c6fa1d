//! Maps of the grid from above: i to the right and j upwards.

use std::collections::BTreeMap;

use super::sheet::{COLOURS, Drawing, Pixel, number};
use crate::field::{Cell, Field, Grid, Site};
use crate::study::{Clusters, WellSignificance, WellSignificances};

const CAPTION: f64 = 22.0;
const MARGIN: f64 = 16.0;
/// The colours of a field; all cells of one colour are one shape.
const LEVELS: f64 = 48.0;
const LAND: &str = "#e8e8e8";
const SENSOR: &str = "#c81e1e";

/// The place of a map and its caption.
#[derive(Clone, Copy)]
struct Panel {
    /// `[I, J]`.
    columns: [usize; 2],
    /// Pixels for each cell.
    zoom: f64,
    corner: Pixel,
    size: Pixel,
}

impl Panel {
    /// For a map as large as fits `room`.
    fn new(grid: &Grid, room: Pixel) -> Self {
        let columns = [grid.shape()[0], grid.shape()[1]];
        let zoom = (room.0 / columns[0] as f64).min(room.1 / columns[1] as f64);
        let size =
            (room.0 + 2.0 * MARGIN, (columns[1] as f64 * zoom).ceil() + 2.0 * MARGIN + CAPTION);
        Self { columns, zoom, corner: (0.0, 0.0), size }
    }

    /// The frame at this place in a table of them.
    fn at(self, column: usize, row: usize) -> Self {
        Self { corner: (self.size.0 * column as f64, self.size.1 * row as f64), ..self }
    }

    /// Of a point in cells, where each cell's centre has whole numbers.
    fn pixel(self, i: f64, j: f64) -> Pixel {
        let (x, y) = ((i + 0.5) * self.zoom, (self.columns[1] as f64 - j - 0.5) * self.zoom);
        (self.corner.0 + MARGIN + x, self.corner.1 + MARGIN + CAPTION + y)
    }

    fn centre(self, cell: Cell) -> Pixel {
        self.pixel(cell.i as f64, cell.j as f64)
    }

    /// Draws the caption, and each column of cells in the colour of its index `i * J + j`.
    fn fill(self, sheet: &mut Drawing, caption: &str, colour: impl Fn(usize) -> Option<String>) {
        sheet.text(caption, (self.corner.0 + MARGIN, self.corner.1 + CAPTION), 13, "start");
        let ([across, up], mut tiles) = (self.columns, BTreeMap::<String, Vec<_>>::new());
        for j in 0..up {
            let row = Vec::from_iter((0..across).map(|i| colour(i * up + j)));
            let (mut i, j) = (-0.5, j as f64);
            for strip in row.chunk_by(|a, b| a == b) {
                let end = i + strip.len() as f64;
                if let Some(colour) = strip[0].clone() {
                    tiles
                        .entry(colour)
                        .or_default()
                        .push([self.pixel(i, j + 0.5), self.pixel(end, j - 0.5)]);
                }
                i = end;
            }
        }
        tiles.iter().for_each(|(colour, tiles)| sheet.tiles(tiles, colour));
    }
}

/// The partition, with the wells and the sensors on it.
pub(super) fn clusters(grid: &Grid, found: &Clusters) -> String {
    let frame = Panel::new(grid, (1000.0, 640.0));
    let title = format!("{} ranked sensors in {} clusters of wells", found.n, found.k);
    let mut sheet = Drawing::new(&title, frame.size);
    let tint = |cluster: usize| format!("{}48", COLOURS[(cluster + 1) % COLOURS.len()]);
    frame.fill(&mut sheet, "Wells are blue and sensors red", |at| found.partition[at].map(tint));
    found.wells.iter().for_each(|well| sheet.circle(frame.centre(well.cell), 5.5, COLOURS[1], 1.0));
    found
        .sensors
        .iter()
        .for_each(|sensor| sheet.circle(frame.centre(sensor.cell), 2.2, SENSOR, 1.0));
    for cluster in &found.clusters {
        let (x, y) = frame.pixel(cluster.centroid[0], cluster.centroid[1]);
        sheet.text(&format!("C{}", cluster.cluster), (x, y + 7.0), 20, "middle");
    }
    sheet.finish()
}

/// The overlap score above, and below it the error added by leaving each well out.
pub(super) fn significance(grid: &Grid, found: &WellSignificances) -> String {
    let frame = Panel::new(grid, (1000.0, 480.0));
    let mut sheet = Drawing::new("Well significance", frame.at(1, 2).corner);
    let active = from_above(grid, &vec![0.0; grid.cells()]);
    let change = |well: &WellSignificance| well.left_out.as_ref().map_or(0.0, |out| out.change);
    let largest = found.wells.iter().map(|well| change(well).abs()).fold(0.0, f64::max);
    let mut circles = |frame: Panel, caption: &str, share: &dyn Fn(&WellSignificance) -> f64| {
        frame.fill(&mut sheet, caption, |at| active[at].map(|_| LAND.into()));
        for well in &found.wells {
            let ((x, y), share) = (frame.centre(well.cell), share(well));
            let radius = 2.5 + 13.0 * share.abs();
            sheet.circle((x, y), radius, COLOURS[usize::from(share >= 0.0)], 0.6);
            sheet.text(&well.well, (x, y - radius - 2.0), 9, "middle");
        }
    };
    circles(frame, "The radius is the overlap score; sensors are red", &|well| well.score);
    let caption = format!(
        "The radius is the change in relative error without the well, up to {}; blue is a rise, orange a fall",
        number(largest, 2)
    );
    circles(frame.at(0, 1), &caption, &|well| change(well) / largest.max(f64::MIN_POSITIVE));
    found
        .sensors
        .iter()
        .for_each(|sensor| sheet.circle(frame.centre(sensor.cell), 2.2, SENSOR, 1.0));
    sheet.finish()
}

/// A row for each property: the truth, its estimate on the same colours, and their difference.
pub(super) fn fields(title: &str, site: &Site, truth: &Field, estimate: &Field) -> String {
    let frame = Panel::new(site.grid(), (420.0, 420.0));
    let mut sheet = Drawing::new(title, frame.at(3, site.properties().len()).corner);
    let maps = truth.properties().zip(estimate.properties());
    for (row, (property, maps)) in site.properties().iter().zip(maps).enumerate() {
        let [truth, estimate] = [maps.0, maps.1].map(|map| from_above(site.grid(), map));
        let errors = Vec::from_iter(truth.iter().zip(&estimate).map(|(&a, &b)| Some(b? - a?)));
        let low = truth.iter().flatten().copied().fold(f64::MAX, f64::min);
        let high = truth.iter().flatten().copied().fold(f64::MIN, f64::max);
        let worst = errors.iter().flatten().map(|error| error.abs()).fold(0.0, f64::max);
        let unit = property.unit.map_or(String::new(), |unit| format!(" ({unit})"));

        let caption =
            format!("True {}{unit}, {} to {}", property.name, number(low, 4), number(high, 4));
        let value = |value: f64| shade(colorous::VIRIDIS, (value - low) / (high - low));
        frame.at(0, row).fill(&mut sheet, &caption, |at| truth[at].map(value));
        frame.at(1, row).fill(&mut sheet, "Reconstruction", |at| estimate[at].map(value));
        let caption = format!("Error, within ±{}; red is too high", number(worst, 2));
        let error = |error: f64| shade(colorous::RED_BLUE, 0.5 - 0.5 * error / worst);
        frame.at(2, row).fill(&mut sheet, &caption, |at| errors[at].map(error));
    }
    sheet.finish()
}

fn shade(gradient: colorous::Gradient, share: f64) -> String {
    let share = if share.is_nan() { 0.5 } else { share.clamp(0.0, 1.0) };
    format!("#{:x}", gradient.eval_continuous((share * LEVELS).round() / LEVELS))
}

/// The mean over the active cells of each column.
fn from_above(grid: &Grid, map: &[f32]) -> Vec<Option<f64>> {
    let mut means = vec![None; grid.cells() / grid.layers()];
    let column = |index: &u32| *index as usize / grid.layers();
    for cells in grid.active().chunk_by(|a, b| column(a) == column(b)) {
        let sum: f64 = cells.iter().map(|&index| f64::from(map[index as usize])).sum();
        means[column(&cells[0])] = Some(sum / cells.len() as f64);
    }
    means
}
