//! Pixels to draw on, and their encoding as PNG.

use std::convert::Infallible;

use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;

use crate::{Error, Result};

/// The pixels along a field's longer side. A small grid is enlarged by a whole factor, to about so many.
pub(super) const LONGER_SIDE: usize = 840;

/// Transparent at first. `x` runs to the right and `y` down, and what lies outside is cut off.
pub(super) struct Canvas {
    width: usize,
    height: usize,
    pixels: Vec<[u8; 4]>,
}

impl Canvas {
    pub(super) fn new(width: usize, height: usize) -> Self {
        Self { width, height, pixels: vec![[0; 4]; width * height] }
    }

    pub(super) fn paint(&mut self, shape: &impl Drawable<Color = Rgb888>) {
        let Ok(_) = shape.draw(self);
    }

    /// Colours the pixels whose centres lie within the corners, so that neighbours neither overlap
    /// nor leave a seam.
    pub(super) fn fill(&mut self, corners: [[f64; 2]; 4], colour: Rgb888) {
        let pixel = |at: f64, size: usize| (at.round() as usize).min(size);
        let heights = corners.map(|[_, y]| pixel(y, self.height));
        let [top, bottom] =
            [usize::min, usize::max].map(|end| heights.into_iter().fold(heights[0], end));
        let mut crossings = Vec::with_capacity(corners.len());
        for row in top..bottom {
            let y = row as f64 + 0.5;
            crossings.clear();
            for (&[x0, y0], &[x1, y1]) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                if (y0 <= y) != (y1 <= y) {
                    crossings.push(pixel(x0 + (y - y0) / (y1 - y0) * (x1 - x0), self.width));
                }
            }
            crossings.sort_unstable();
            for span in crossings.chunks_exact(2) {
                self.pixels[row * self.width..][span[0]..span[1]].fill(opaque(colour));
            }
        }
    }

    pub(super) fn to_png(&self) -> Result<Vec<u8>> {
        let failed = |error| Error::TooLarge(format!("the map cannot be drawn: {error}"));
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgba);
        let mut writer = encoder.write_header().map_err(failed)?;
        writer.write_image_data(self.pixels.as_flattened()).map_err(failed)?;
        writer.finish().map_err(failed)?;
        Ok(bytes)
    }
}

fn opaque(colour: Rgb888) -> [u8; 4] {
    [colour.r(), colour.g(), colour.b(), u8::MAX]
}

impl OriginDimensions for Canvas {
    fn size(&self) -> Size {
        Size::new(self.width as u32, self.height as u32)
    }
}

impl DrawTarget for Canvas {
    type Color = Rgb888;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<Rgb888>>>(
        &mut self,
        all: I,
    ) -> Result<(), Infallible> {
        let area = self.bounding_box();
        for Pixel(at, colour) in all.into_iter().filter(|pixel| area.contains(pixel.0)) {
            self.pixels[at.y as usize * self.width + at.x as usize] = opaque(colour);
        }
        Ok(())
    }
}
