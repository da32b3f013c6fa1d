//! A field as a PNG picture.

use embedded_graphics::pixelcolor::Rgb888;
use serde::Deserialize;

use super::canvas::Canvas;
use super::plan::{Layer, column_values};
use super::{Maps, sheet};
use crate::field::Site;
use crate::{Result, names};

/// The pixels along a field's longer side. A small grid is enlarged by a whole factor, to about so many.
pub(super) const LONGER_SIDE: usize = 840;

/// `grid`: a square for each cell, `i` to the right and `j` up. `map`: true shapes with north up,
/// wells, a scale bar and a colour bar.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
pub(crate) enum View {
    #[default]
    Grid,
    Map,
}

#[derive(Default, PartialEq)]
pub(crate) struct Picture<'a> {
    pub property: Option<&'a str>,
    pub layer: Option<Layer>,
    pub view: Option<View>,
    pub min: Option<f32>,
    pub max: Option<f32>,
}

pub(crate) struct Image {
    pub png: Vec<u8>,
    /// The values at the ends of the colour scale.
    pub range: [f32; 2],
    /// Of a map: where the picture's west, south, east and north edges lie, in metres.
    pub extent: Option<[f64; 4]>,
}

/// Viridis between two values.
pub(super) struct Colours(pub [f32; 2]);

impl Colours {
    fn new(values: &[f32], picture: &Picture) -> Result<Self> {
        for (name, bound) in [("min", picture.min), ("max", picture.max)] {
            ensure!(
                bound.is_none_or(f32::is_finite),
                "{name}: the end of the colour scale must be a finite number"
            );
        }
        let extreme = |pick: fn(f32, f32) -> f32| {
            values.iter().copied().filter(|value| !value.is_nan()).reduce(pick).unwrap_or(0.0)
        };
        let min = picture.min.unwrap_or_else(|| extreme(f32::min));
        let max = picture.max.unwrap_or_else(|| extreme(f32::max));
        ensure!(
            min <= max,
            "the colour scale would run from {min} down to {max}; give min below max"
        );
        Ok(Self([min, max]))
    }

    pub(super) fn of(&self, value: f32) -> Rgb888 {
        let [min, max] = self.0.map(f64::from);
        Self::at(if max > min { (f64::from(value) - min) / (max - min) } else { 0.5 })
    }

    /// The colour at a share of the scale.
    pub(super) fn at(share: f64) -> Rgb888 {
        let colorous::Color { r, g, b } = colorous::VIRIDIS.eval_continuous(share.clamp(0.0, 1.0));
        Rgb888::new(r, g, b)
    }
}

/// Draws one plane, with masked cells transparent.
pub(crate) fn to_png(maps: &Maps, site: &Site, picture: &Picture) -> Result<Image> {
    let &[ni, nj, ref depth @ ..] = maps.cell_shape() else {
        return Err(invalid!("a list of cells makes no picture; use window instead of cells"));
    };
    let planes = maps.planes();
    let known = planes.iter().map(|plane| plane.name.as_str());
    let plane = picture.property.map_or(Ok(0), |name| names::position("property", name, known))?;
    let layer = Layer::among(picture.layer, depth.first().copied().unwrap_or(1))?;
    let values = column_values(maps, plane, site, layer);
    let colours = Colours::new(&values, picture)?;
    let (canvas, extent) = match picture.view.unwrap_or_default() {
        View::Grid => (squares(ni, nj, &values, &colours), None),
        View::Map => {
            let sheet = sheet::MapSheet::new(site, &maps.selection, layer)?;
            (sheet.draw(&planes[plane], &values, &colours), Some(sheet.extent()))
        }
    };
    Ok(Image { png: canvas.to_png()?, range: colours.0, extent })
}

fn squares(ni: usize, nj: usize, values: &[f32], colours: &Colours) -> Canvas {
    let zoom = (LONGER_SIDE / ni.max(nj)).max(1);
    let mut canvas = Canvas::new(ni * zoom, nj * zoom);
    for (column, &value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
        let (x, y) = (column / nj, nj - 1 - column % nj);
        let corners = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1]];
        canvas.fill(corners.map(|corner| corner.map(|n| (n * zoom) as f64)), colours.of(value));
    }
    canvas
}
