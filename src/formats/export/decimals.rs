//! Many f32 as the shortest decimals that read back as the same numbers.
//!
//! Printing is most of the cost of a field in JSON, and `zmij` prints one number at a time. Here
//! vector instructions find the digits of a block of numbers from 1e-5 to 1e7, for which f64 is
//! exact enough. The text is that of `zmij`, which also prints all other numbers.

use std::io::{Result, Write};

use crate::linalg::vectorized;

const BLOCK: usize = 64;
/// More than the bytes that writing one number touches.
const ROOM: usize = 32;
const ZEROS: u64 = u64::from_le_bytes(*b"00000000");
/// Adding and subtracting this rounds to a whole number, which the sum has in its low bits.
const ROUNDER: f64 = (1u64 << 52) as f64;

/// Writes a JSON array, with null for what is not finite.
pub(super) fn write_array(to: &mut (impl Write + ?Sized), values: &[f32]) -> Result<()> {
    let (mut text, mut other) = ([0; BLOCK * ROOM], zmij::Buffer::new());
    let mut separator = b'[';
    for block in values.chunks(BLOCK) {
        let (digits, mut end) = (Digits::of(block), 0);
        for (index, &value) in block.iter().enumerate() {
            text[end..][..2].copy_from_slice(&[separator, b'-']);
            (separator, end) = (b',', end + 1);
            let mut put = |word: &[u8]| {
                text[end..][..word.len()].copy_from_slice(word);
                word.len()
            };
            end += if (1..=9).contains(&digits.first[index]) {
                let sign = usize::from(value < 0.0);
                sign + digits.write(index, &mut text[end + sign..][..ROOM - 2])
            } else if value.to_bits() == 0 {
                put(b"0.0")
            } else if value.is_finite() {
                put(other.format_finite(value).as_bytes())
            } else {
                put(b"null")
            };
        }
        to.write_all(&text[..end])?;
    }
    to.write_all(if values.is_empty() { b"[]" } else { b"]" })
}

/// Nine significant digits of each number of a block, the last of them 0 where fewer suffice.
struct Digits {
    /// Not from 1 to 9 for a number that is out of reach.
    first: [u32; BLOCK],
    /// The next four and the last four, a byte each in little-endian order.
    middle: [u32; BLOCK],
    last: [u32; BLOCK],
    /// How many digits stand before the point; or minus the zeros after it.
    whole: [i32; BLOCK],
}

impl Digits {
    fn of(block: &[f32]) -> Self {
        let mut values = [0.0; BLOCK];
        values[..block.len()].copy_from_slice(block);
        vectorized(
            #[inline(always)]
            || {
                let ([mut first, mut middle, mut last], mut whole) = ([[0; BLOCK]; 3], [0; BLOCK]);
                for index in 0..BLOCK {
                    (first[index], whole[index]) = shortest(values[index].abs());
                }
                for index in 0..BLOCK {
                    let (head, tail) = (first[index] / 10_000, first[index] % 10_000);
                    first[index] = head / 10_000;
                    (middle[index], last[index]) = (spread(head % 10_000), spread(tail));
                }
                Self { first, middle, last, whole }
            },
        )
    }

    /// Writes one number without its sign, and returns its length.
    #[inline(always)]
    fn write(&self, index: usize, to: &mut [u8]) -> usize {
        let first = b'0' + self.first[index] as u8;
        let rest = u64::from(self.middle[index]) | u64::from(self.last[index]) << 32;
        let significant = 9 - rest.leading_zeros() as usize / 8;
        let (rest, places) = (rest | ZEROS, self.whole[index].unsigned_abs() as usize % 8);
        if self.whole[index] > 0 {
            to[0] = first;
            to[1..9].copy_from_slice(&rest.to_le_bytes());
            to[places] = b'.';
            to[places + 1..][..8].copy_from_slice(&(rest >> (8 * (places - 1))).to_le_bytes());
            1 + significant.max(places + 1)
        } else {
            to[..8].copy_from_slice(b"0.000000");
            to[2 + places] = first;
            to[3 + places..][..8].copy_from_slice(&rest.to_le_bytes());
            2 + places + significant
        }
    }
}

/// The nine digits of a magnitude, or 0, and the place of its point.
#[inline(always)]
fn shortest(magnitude: f32) -> (u32, i32) {
    let (exact, mut scale, mut whole) = (f64::from(magnitude), 1.0, 9);
    for (below, factor, places) in [(1e1, 1e8, 8), (1e5, 1e4, 4), (1e7, 1e2, 2), (1e8, 1e1, 1)] {
        (scale, whole) =
            if exact * scale < below { (scale * factor, whole - places) } else { (scale, whole) };
    }
    // All that is nearer than half the step to the f32 below reads back as this one.
    let below = f64::from(f32::from_bits(magnitude.to_bits().wrapping_sub(1)));
    let (scaled, reach) = (exact * scale, 0.5 * (exact - below) * scale);
    let mut number = scaled;
    for (unit, inverse) in [(1e1, 1e-1), (1e2, 1e-2), (1e3, 1e-3)] {
        let rounded = (scaled * inverse + ROUNDER - ROUNDER) * unit;
        number = if (rounded - scaled).abs() < reach { rounded } else { number };
    }
    let within = exact > 1e-5 && exact < 1e7;
    (if within { (number + ROUNDER).to_bits() as u32 } else { 0 }, whole)
}

/// Four digits, a byte each. The two pairs are split side by side in one word.
#[inline(always)]
fn spread(number: u32) -> u32 {
    // Multiplying and shifting divides such small numbers by 100, and then by 10.
    let hundreds = (number * 5243) >> 19;
    let pairs = hundreds | (number - hundreds * 100) << 16;
    let tens = ((pairs * 103) >> 10) & 0x000F_000F;
    tens | (pairs - tens * 10) << 8
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rayon::prelude::*;

    use super::*;

    fn assert_prints_as_serde_json(values: &[f32]) {
        let mut text = Vec::new();
        write_array(&mut text, values).unwrap();
        assert_eq!(String::from_utf8(text).unwrap(), serde_json::to_string(values).unwrap());
    }

    #[test]
    fn the_neighbours_of_round_numbers_are_printed_as_serde_json_prints_them() {
        let tens = (-8..10).map(|power| 10f64.powi(power) as f32);
        for round in tens.chain((-20..26).map(|power| 2f32.powi(power))) {
            assert_prints_as_serde_json(&[round.next_down(), round, -round, round.next_up()]);
        }
        assert_prints_as_serde_json(&[0.0, -0.0, f32::NAN, f32::INFINITY, f32::MIN, 1e-45]);
        assert_prints_as_serde_json(&[]);
    }

    #[test]
    #[ignore = "takes half a minute in a release build; run it after a change to this file"]
    fn every_number_within_reach_is_printed_as_serde_json_prints_it() {
        let blocks = (1e-6f32.to_bits() >> 8..1e8f32.to_bits() >> 8).into_par_iter();
        blocks.for_each(|block| {
            let values = (0..256).map(|low| f32::from_bits(block << 8 | low));
            assert_prints_as_serde_json(&values.collect::<Vec<_>>());
        });
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn any_numbers_are_printed_as_serde_json_prints_them(
            bits in prop::collection::vec(prop_oneof![any::<u32>(), 0x3600_0000..0x4c00_0000u32], 0..300),
        ) {
            assert_prints_as_serde_json(&Vec::from_iter(bits.into_iter().map(f32::from_bits)));
        }
    }
}
