//! How stored numbers stand for values, by sections 2.5 and 8.1 of the CF conventions and the
//! netCDF users' guide. Every number of every array passes through here.

use super::source::{ArraySource, NumberType};
use crate::formats::number::{HUGE, SENTINELS};

pub(super) struct Coding {
    /// The least integer and the count of all, where `_Unsigned` overrules the file's type.
    wrap: Option<(f64, f64)>,
    /// The stored numbers that mean "no value", each with how far it may have been rounded.
    fills: Vec<(f64, f64)>,
    /// The least and the greatest stored number that is a value.
    valid: [f64; 2],
    scale: f64,
    offset: f64,
    /// Values nearer to zero than this are zero.
    zero: f64,
}

impl Coding {
    pub(super) fn of(source: &dyn ArraySource, is_map: bool) -> Self {
        use NumberType::{Float, Signed, Unsigned};
        let kind = source.number_type();
        let attribute = |name| {
            let (kind, numbers) = source.number_attribute(name).unwrap_or((kind, Vec::new()));
            numbers.into_iter().map(move |number| (number, kind))
        };
        let (scale, offset) = (attribute("scale_factor").next(), attribute("add_offset").next());
        let is_packed = scale.or(offset).is_some();
        let (scale, offset) = (scale.map_or(1.0, |own| own.0), offset.map_or(0.0, |own| own.0));
        let is_integer = !matches!(kind, Float(_));

        let count = |bytes: usize| 256f64.powi(bytes as i32);
        let unsigned = source.text_attribute("_Unsigned").map(|text| text.to_lowercase());
        let wrap = match (kind, unsigned.as_deref()) {
            (Signed(bytes), Some("true")) => Some((0.0, count(bytes))),
            (Unsigned(bytes), Some("false")) => Some((-count(bytes) / 2.0, count(bytes))),
            _ => None,
        };
        let as_stored = |number: f64| match kind {
            Float(2) => half::f16::from_f64(number).into(),
            Float(4) => (number as f32).into(),
            _ => wrapped(number, wrap),
        };

        let declared = ["_FillValue", "missing_value", "fill_value", "nodata"];
        // Under `_Unsigned`, netCDF's default fill lies in the middle of the values.
        let unwritten = source.unwritten();
        let unwritten = unwritten.filter(|fill| !(0.0..f64::from(u16::MAX)).contains(fill));
        let customary = unwritten.into_iter().chain(SENTINELS.into_iter().filter(|_| !is_packed));
        let customary = customary.filter(|_| wrap.is_none()).map(|fill| (fill, kind));
        let fill = |(fill, own): (f64, NumberType)| {
            let is_coarser = own == Float(4) && kind == Float(8);
            (as_stored(fill), if is_coarser { fill.abs() * f64::from(f32::EPSILON) } else { 0.0 })
        };
        // A fill of zero cannot be told from a saturation of zero; the pressure decides instead.
        let fills = declared.into_iter().flat_map(attribute).chain(customary);
        let fills = fills.filter(|&(fill, _)| fill != 0.0 || offset != 0.0).map(fill).collect();

        let mut valid = [f64::NEG_INFINITY, f64::INFINITY];
        let bounds = [
            attribute("valid_range").next().or_else(|| attribute("valid_min").next()),
            attribute("valid_range").nth(1).or_else(|| attribute("valid_max").next()),
        ];
        for (end, bound) in bounds.into_iter().enumerate() {
            match bound {
                // A bound that has the type of the unpacked values is in their unit.
                Some((bound, Float(_))) if is_packed && is_integer => {
                    valid[end ^ usize::from(scale < 0.0)] = ((bound - offset) / scale).round();
                }
                Some((bound, _)) => valid[end] = as_stored(bound),
                None => {}
            }
        }

        // Zero, the mark of an inactive cell, seldom falls on a whole step of the scale.
        let zero = if is_integer && is_map { 0.501 * scale.abs() } else { 0.0 };
        Self { wrap, fills, valid, scale, offset, zero }
    }

    /// NaN where there is no value.
    pub(super) fn value(&self, stored: f64) -> f64 {
        let stored = wrapped(stored, self.wrap);
        let is_fill = |&(fill, rounding): &(f64, f64)| (stored - fill).abs() <= rounding;
        if self.fills.iter().any(is_fill)
            || (stored < self.valid[0] || stored > self.valid[1])
            || (stored.is_finite() && stored.abs() >= HUGE)
        {
            return f64::NAN;
        }
        let value = stored * self.scale + self.offset;
        if value.abs() < self.zero { 0.0 } else { value }
    }
}

fn wrapped(number: f64, wrap: Option<(f64, f64)>) -> f64 {
    match wrap {
        Some((least, count)) if number < least => number + count,
        Some((least, count)) if number >= least + count => number - count,
        _ => number,
    }
}
