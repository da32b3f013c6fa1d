//! A picture to draw on, as SVG.

use svg::node::element::{Circle, Path, Polygon, Polyline, Rectangle, Text};
use svg::{Document, Node};

/// In pixels, rightwards and downwards.
pub(super) type Pixel = (f64, f64);

pub(super) const INK: &str = "#282828";
/// The palette of Okabe and Ito, which colour-blind readers can tell apart.
pub(super) const COLOURS: [&str; 7] =
    ["#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#f0e442"];
const HEADING: f64 = 40.0;

pub(super) struct Drawing(Document);

impl Drawing {
    /// White, with a title above the area from (0, 0) to `size`.
    pub(super) fn new(title: &str, (width, height): Pixel) -> Self {
        let height = height + HEADING;
        let paper = Rectangle::new().set("y", -HEADING).set("width", width).set("height", height);
        let document = Document::new()
            .set("viewBox", (0.0, -HEADING, width, height))
            .set("width", width)
            .set("height", height)
            .set("font-family", "sans-serif")
            .set("fill", INK)
            .add(paper.set("fill", "white"));
        let mut sheet = Self(document);
        sheet.text(title, (16.0, -13.0), 18, "start");
        sheet
    }

    /// On a baseline through `at`, with its `start`, `middle` or `end` there.
    pub(super) fn text(&mut self, text: &str, at: Pixel, size: u8, anchor: &str) {
        // XML cannot hold control characters, even escaped.
        let text = Text::new(text.replace(char::is_control, ""));
        let text = text.set("x", short(at.0)).set("y", short(at.1));
        self.0.append(text.set("font-size", size).set("text-anchor", anchor));
    }

    pub(super) fn line(&mut self, points: &[Pixel], colour: &str, width: f64) {
        let line = Polyline::new().set("points", list(points)).set("fill", "none");
        self.0.append(line.set("stroke", colour).set("stroke-width", width));
    }

    pub(super) fn band(&mut self, outline: &[Pixel], colour: &str) {
        let band = Polygon::new().set("points", list(outline));
        self.0.append(band.set("fill", colour).set("opacity", 0.16));
    }

    pub(super) fn circle(&mut self, at: Pixel, radius: f64, colour: &str, opacity: f64) {
        let circle = Circle::new().set("cx", short(at.0)).set("cy", short(at.1));
        self.0.append(circle.set("r", short(radius)).set("fill", colour).set("opacity", opacity));
    }

    /// Rectangles of one colour, each given by two opposite corners.
    pub(super) fn tiles(&mut self, tiles: &[[Pixel; 2]], colour: &str) {
        let tile = |&[(left, top), (right, bottom)]: &[Pixel; 2]| {
            let [left, top, right, bottom] = [left, top, right, bottom].map(short);
            format!("M{left} {top}H{right}V{bottom}H{left}z")
        };
        let path = Path::new().set("d", String::from_iter(tiles.iter().map(tile)));
        self.0.append(path.set("fill", colour).set("shape-rendering", "crispEdges"));
    }

    pub(super) fn finish(self) -> String {
        self.0.to_string()
    }
}

fn short(pixels: f64) -> f64 {
    (pixels * 10.0).round() / 10.0
}

fn list(points: &[Pixel]) -> Vec<Pixel> {
    points.iter().map(|&(x, y)| (short(x), short(y))).collect()
}

/// A number to at most this many significant digits.
pub(super) fn number(value: f64, digits: usize) -> String {
    let rounded = format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
