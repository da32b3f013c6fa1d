//! A map as a PNG picture.

use super::Maps;
use crate::{Error, Result, names};

/// Small grids are enlarged by a whole factor to about this many pixels along their longer side.
const LONGER_SIDE: usize = 840;

#[derive(Default)]
pub(crate) struct Picture<'a> {
    pub property: Option<&'a str>,
    pub layer: Option<usize>,
    pub min: Option<f32>,
    pub max: Option<f32>,
}

/// Draws one plane in viridis, with `i` to the right, `j` upwards and masked cells transparent.
/// Returns the values at the ends of the colour scale too.
pub(crate) fn to_png(maps: &Maps, picture: &Picture) -> Result<(Vec<u8>, [f32; 2])> {
    let &[ni, nj, ref depth @ ..] = maps.cell_shape() else {
        return Err(invalid!("a list of cells makes no picture; use window instead of cells"));
    };
    let planes = maps.planes();
    let known = planes.iter().map(|plane| plane.name.as_str());
    let plane = picture.property.map_or(Ok(0), |name| names::position("property", name, known))?;
    let (layers, layer) = (depth.first().copied().unwrap_or(1), picture.layer.unwrap_or(0));
    ensure!(layer < layers, "layer: there is no layer {layer}; the last is {}", layers - 1);
    let values: Vec<f32> =
        maps.plane(0, plane).iter().skip(layer).step_by(layers).copied().collect();

    for (name, bound) in [("min", picture.min), ("max", picture.max)] {
        ensure!(
            bound.is_none_or(f32::is_finite),
            "{name}: the end of the colour scale must be a finite number"
        );
    }
    let extreme = |pick: fn(f32, f32) -> f32| {
        values.iter().copied().filter(|value| !value.is_nan()).reduce(pick).unwrap_or(0.0)
    };
    let (min, max) = (
        picture.min.unwrap_or_else(|| extreme(f32::min)),
        picture.max.unwrap_or_else(|| extreme(f32::max)),
    );
    ensure!(min <= max, "the colour scale would run from {min} down to {max}; give min below max");
    let colour = |value: f32| {
        let share = if max > min {
            (f64::from(value) - f64::from(min)) / (f64::from(max) - f64::from(min))
        } else {
            0.5
        };
        let colorous::Color { r, g, b } = colorous::VIRIDIS.eval_continuous(share.clamp(0.0, 1.0));
        [r, g, b, u8::MAX]
    };

    let zoom = (LONGER_SIDE / ni.max(nj)).max(1);
    let mut pixels = Vec::with_capacity(4 * ni * nj * zoom * zoom);
    for j in (0..nj).rev() {
        let cells = (0..ni)
            .map(|i| values[i * nj + j])
            .map(|value| if value.is_nan() { [0; 4] } else { colour(value) });
        let row: Vec<u8> =
            cells.flat_map(|pixel| std::iter::repeat_n(pixel, zoom)).flatten().collect();
        (0..zoom).for_each(|_| pixels.extend_from_slice(&row));
    }
    let bytes = encode(&pixels, ni * zoom, nj * zoom)
        .map_err(|error| Error::TooLarge(format!("the map cannot be drawn: {error}")))?;
    Ok((bytes, [min, max]))
}

fn encode(pixels: &[u8], width: usize, height: usize) -> Result<Vec<u8>, png::EncodingError> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgba);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(bytes)
}
