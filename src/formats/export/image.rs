//! A field as a PNG picture.

use serde::Deserialize;

use super::canvas::{Canvas, LONGER_SIDE};
use super::colours::Colours;
use super::plan::{Layer, column_values};
use super::{Maps, sheet};
use crate::field::Site;
use crate::{Result, names};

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

/// Draws one plane, with masked cells transparent.
pub(crate) fn to_png(maps: &Maps, site: &Site, picture: &Picture) -> Result<Image> {
    let &[ni, nj, ref depth @ ..] = maps.cell_shape() else {
        return Err(invalid!(
            "a list of cells cannot be drawn as a picture; use window instead of cells"
        ));
    };
    let planes = maps.planes();
    let known = planes.iter().map(|plane| plane.name.as_str());
    let plane = picture.property.map_or(Ok(0), |name| names::position("property", name, known))?;
    let layer = Layer::among(picture.layer, depth.first().copied().unwrap_or(1))?;
    let values = column_values(maps, plane, site, layer);
    let colours = Colours::new(&values, picture.min, picture.max)?;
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
