//! A map sheet: cells in their true shapes with north up, the wells, and a legend below.

use std::array::from_fn;
use std::ops::Range;

use embedded_graphics::mono_font::{
    MonoTextStyle, MonoTextStyleBuilder, iso_8859_1, iso_8859_2, iso_8859_5, iso_8859_7,
};
use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::{Circle, Polyline, PrimitiveStyle, Rectangle};
use embedded_graphics::text::{Baseline, Text};

use super::Selection;
use super::canvas::{Canvas, LONGER_SIDE};
use super::colours::Colours;
use super::plan::{Layer, Ring, frame, geometry_of, outlines};
use crate::Result;
use crate::field::{Cell, LengthUnit, Property, Site, Well, WellKind};

// In pixels.
const MARGIN: usize = 20;
const LEGEND_HEIGHT: usize = 64;
const COLOUR_BAR: i32 = 240;
const LONGEST_SCALE_BAR: f64 = 160.0;
/// Room for both bars.
const LEAST_WIDTH: usize = 480;
/// A name of more letters would hide the field.
const LONGEST_NAME: usize = 24;

const INK: Rgb888 = Rgb888::BLACK;
const PAPER: Rgb888 = Rgb888::WHITE;

pub(super) struct MapSheet<'a> {
    site: &'a Site,
    unit: LengthUnit,
    /// The selected columns' `i` and `j`, and the layers on show.
    cells: [Range<usize>; 3],
    /// Of the selected columns.
    rings: Vec<Option<Ring>>,
    /// In pixels, with the legend.
    size: [usize; 2],
    north_west: [f64; 2],
    metres_per_pixel: f64,
}

impl<'a> MapSheet<'a> {
    /// Lays out a box of cells, within which `layer` counts.
    pub(super) fn new(site: &'a Site, window: &Selection, layer: Layer) -> Result<Self> {
        let (grid, geometry) = (site.grid(), geometry_of(site, "view=map")?);
        let (first, shape) = (grid.cell(window.index(0)), window.shape());
        let top = first.layer.unwrap_or(0);
        let (layer, layers) = match layer {
            Layer::One(layer) => (Layer::One(top + layer), top + layer..top + layer + 1),
            Layer::All => (layer, top..top + shape.get(2).unwrap_or(&1)),
        };
        let cells = [first.i..first.i + shape[0], first.j..first.j + shape[1], layers];
        let all = outlines(grid, geometry, layer);
        let rows = all.chunks_exact(grid.shape()[1]).skip(first.i).take(shape[0]);
        let rings: Vec<_> = rows.flat_map(|row| &row[cells[1].clone()]).copied().collect();
        let (south_west, lengths) = frame(rings.iter().flatten()).ok_or_else(|| {
            invalid!("view=map: none of the chosen active cells has an area when seen from above; choose other cells, or use view=grid")
        })?;
        let metres_per_pixel = lengths[0].max(lengths[1]) / LONGER_SIDE as f64;
        let [width, height] =
            lengths.map(|length| (length / metres_per_pixel).round() as usize + 2 * MARGIN);
        let size = [width.max(LEAST_WIDTH), height + LEGEND_HEIGHT];
        let north_west = [
            south_west[0] + (lengths[0] - size[0] as f64 * metres_per_pixel) / 2.0,
            south_west[1] + lengths[1] + MARGIN as f64 * metres_per_pixel,
        ];
        Ok(Self {
            site,
            unit: geometry.map_unit(),
            cells,
            rings,
            size,
            north_west,
            metres_per_pixel,
        })
    }

    /// The west, south, east and north edges.
    pub(super) fn extent(&self) -> [f64; 4] {
        let [west, north] = self.north_west;
        let [width, height] = self.size.map(|pixels| pixels as f64 * self.metres_per_pixel);
        [west, north - height, west + width, north]
    }

    /// Draws a value for each selected column.
    pub(super) fn draw(&self, property: &Property, values: &[f32], colours: &Colours) -> Canvas {
        let mut canvas = Canvas::new(self.size[0], self.size[1]);
        for (ring, &value) in self.rings.iter().zip(values).filter(|(_, value)| !value.is_nan()) {
            if let Some(ring) = ring {
                canvas.fill(ring.map(|corner| self.pixel(corner)), colours.of(value));
            }
        }
        self.draw_wells(&mut canvas);
        let top = (self.size[1] - LEGEND_HEIGHT) as i32;
        let legend = Rectangle::new(Point::new(0, top), canvas.size());
        canvas.paint(&legend.into_styled(PrimitiveStyle::with_fill(PAPER)));
        canvas.paint(&text(&self.title(property), Point::new(MARGIN as i32, top + 6)));
        draw_colour_bar(&mut canvas, colours, Point::new(MARGIN as i32, top + 28));
        self.draw_scale_bar(&mut canvas, Point::new((self.size[0] - MARGIN) as i32, top + 34));
        canvas
    }

    fn pixel(&self, [east, north]: [f64; 2]) -> [f64; 2] {
        [east - self.north_west[0], self.north_west[1] - north].map(|m| m / self.metres_per_pixel)
    }

    /// The middle of a cell's column, if that is on the sheet.
    fn centre(&self, cell: Cell) -> Option<Point> {
        let [is, js, _] = &self.cells;
        let selected = is.contains(&cell.i) && js.contains(&cell.j);
        let ring =
            selected.then(|| self.rings[(cell.i - is.start) * js.len() + cell.j - js.start])??;
        let [x, y] = self.pixel(from_fn(|axis| ring.iter().map(|at| at[axis] / 4.0).sum()));
        Some(Point::new(x as i32, y as i32))
    }

    /// A well stands at its first connection on show, or else smaller at its first in the window. A
    /// line joins its connections.
    fn draw_wells(&self, canvas: &mut Canvas) {
        let mut wells: Vec<(&Well, Rectangle)> = Vec::new();
        for well in self.site.wells() {
            let on_show = |cell: &&Cell| self.cells[2].contains(&cell.layer.unwrap_or(0));
            let open = well.connections.iter().filter(on_show).find_map(|&cell| self.centre(cell));
            let path: Vec<_> = well.connections.iter().filter_map(|&c| self.centre(c)).collect();
            canvas.paint(&Polyline::new(&path).into_styled(PrimitiveStyle::with_stroke(INK, 2)));
            if let Some(centre) = open.or(path.first().copied()) {
                let diameter = if open.is_some() { 13 } else { 9 };
                wells.push((well, Rectangle::with_center(centre, Size::new_equal(diameter))));
            }
        }
        let mut taken: Vec<Rectangle> = wells.iter().map(|&(_, marker)| marker).collect();
        for &(well, marker) in &wells {
            draw_marker(canvas, marker, well.kind);
            taken.extend(draw_name(canvas, &well.name, marker, &taken));
        }
    }

    fn title(&self, property: &Property) -> String {
        let unit = property.unit.map_or(String::new(), |unit| format!(" ({})", unit.name()));
        let Range { start, end } = self.cells[2];
        let weights = if self.site.pore_volumes().is_some() { " by pore volume" } else { "" };
        let layers = match end - start {
            _ if self.site.grid().layers() == 1 => String::new(),
            1 => format!(", layer {start}"),
            _ => format!(", mean of layers {start}-{}{weights}", end - 1),
        };
        format!("{}{unit}{layers}", printable(&property.name))
    }

    /// A bar of 1, 2 or 5 times a power of ten of the map's unit, which ends at `right`.
    fn draw_scale_bar(&self, canvas: &mut Canvas, right: Point) {
        let per_pixel = self.metres_per_pixel / self.unit.metres();
        let most = LONGEST_SCALE_BAR * per_pixel;
        let power = 10f64.powf(most.log10().floor());
        let length = power * [5.0, 2.0].into_iter().find(|n| n * power <= most).unwrap_or(1.0);
        let pixels = (length / per_pixel).round() as i32;
        let left = right - Point::new(pixels, 0);
        let bar = Rectangle::new(left, Size::new(pixels as u32, 4));
        canvas.paint(&bar.into_styled(PrimitiveStyle::with_fill(INK)));
        let label = format!("{} {}", rounded(length), self.unit.name());
        canvas.paint(&text(&label, left + Point::new(0, 8)));
    }
}

/// A dot, or for an injector a diamond, with a white rim.
fn draw_marker(canvas: &mut Canvas, place: Rectangle, kind: Option<WellKind>) {
    for (area, colour) in [(place, PAPER), (place.offset(-2), INK)] {
        if kind == Some(WellKind::Injector) {
            let [x, y] = [area.center().x, area.center().y].map(|at| f64::from(at) + 0.5);
            let reach = f64::from(area.size.width) * 0.6;
            canvas.fill([[x - reach, y], [x, y - reach], [x + reach, y], [x, y + reach]], colour);
        } else {
            let dot = Circle::new(area.top_left, area.size.width);
            canvas.paint(&dot.into_styled(PrimitiveStyle::with_fill(colour)));
        }
    }
}

/// Writes a name on the first side of its marker that is not `taken`, if there is one.
fn draw_name(
    canvas: &mut Canvas,
    name: &str,
    marker: Rectangle,
    taken: &[Rectangle],
) -> Option<Rectangle> {
    let name = printable(name);
    let size = text(&name, Point::zero()).bounding_box().size;
    let [across, down] = [size.width, size.height].map(|n| (n + marker.size.width) as i32 / 2 + 3);
    let free = |place: &Rectangle| {
        canvas.bounding_box().intersection(place) == *place
            && taken.iter().all(|other| other.intersection(place).is_zero_sized())
    };
    let place = [(across, 0), (-across, 0), (0, -down), (0, down)]
        .into_iter()
        .map(|offset| Rectangle::with_center(marker.center() + Point::from(offset), size))
        .find(free)?;
    canvas.paint(&text(&name, place.top_left));
    Some(place)
}

fn draw_colour_bar(canvas: &mut Canvas, colours: &Colours, corner: Point) {
    for x in 0..COLOUR_BAR {
        let colour = Colours::at(f64::from(x) / f64::from(COLOUR_BAR - 1));
        let stripe = Rectangle::new(corner + Point::new(x, 0), Size::new(1, 10));
        canvas.paint(&stripe.into_styled(PrimitiveStyle::with_fill(colour)));
    }
    let [least, most] = colours.0.map(|end| rounded(end.into()));
    let width = text(&most, corner).bounding_box().size.width as i32;
    canvas.paint(&text(&least, corner + Point::new(0, 14)));
    canvas.paint(&text(&most, corner + Point::new(COLOUR_BAR - width, 14)));
}

/// To five digits, which tell apart the ends of a nearly even pressure.
fn rounded(value: f64) -> String {
    let value: f64 = format!("{value:.4e}").parse().unwrap_or(value);
    let plain = value == 0.0 || (1e-4..1e9).contains(&value.abs());
    if plain { format!("{value}") } else { format!("{value:e}") }
}

fn printable(name: &str) -> String {
    name.chars().take(LONGEST_NAME).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// In whichever of the Latin, Cyrillic and Greek fonts has most of its letters; any other is a `?`.
fn text(words: &str, top_left: Point) -> Text<'_, MonoTextStyle<'static, Rgb888>> {
    let fonts = [
        &iso_8859_1::FONT_8X13,
        &iso_8859_2::FONT_8X13,
        &iso_8859_5::FONT_8X13,
        &iso_8859_7::FONT_8X13,
    ];
    let font = fonts.into_iter().min_by_key(|font| {
        let glyph = |letter| font.glyph_mapping.index(letter);
        words.chars().filter(|&letter| glyph(letter) == glyph('?')).count()
    });
    let style = MonoTextStyleBuilder::new().font(font.unwrap_or(fonts[0]));
    let style = style.text_color(INK).background_color(PAPER).build();
    Text::with_baseline(words, top_left, style, Baseline::Top)
}
