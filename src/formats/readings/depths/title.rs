//! What the title of a column of depths says, as in `TVDSS (ft)`, `Depth mMD` or `tvd_m`.

use crate::field::LengthUnit;
use crate::formats::vocabulary::{among, key, length_unit};

/// The words of such titles, which are often written as one. Longer ones come before their starts.
const WORDS: &str = "depth dept true vertical tvd subsea ss msl measured md along hole rkb kb rt \
    df below in metres metre meters meter feet ft m";

/// From where, and along what, depths are measured. Of several columns, the first kind is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::formats::readings) enum DepthKind {
    /// Straight down from sea level, as a grid's depths usually are.
    Subsea,
    /// Straight down, from a datum that is not named.
    Vertical,
    /// The title says only "depth".
    Unstated,
    /// Straight down from the rig floor.
    FromRig,
    /// Along the hole.
    Measured,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::formats::readings) struct DepthTitle {
    pub kind: DepthKind,
    pub unit: Option<LengthUnit>,
}

impl DepthTitle {
    /// Returns none for a title that is not that of a depth, or that has any other word in it.
    pub(in crate::formats::readings) fn parse(title: &str) -> Option<Self> {
        let key = key(title);
        let mut rest = key.as_str();
        let mut words = Vec::new();
        while !rest.is_empty() {
            let word = WORDS.split_whitespace().find(|word| rest.starts_with(word))?;
            rest = &rest[word.len()..];
            words.push(word);
        }
        let says = |spellings| words.iter().any(|word| among(word, spellings));
        let is_vertical = says("tvd vertical");
        let kind = if !says("depth dept tvd md") {
            return None;
        } else if says("md measured along") {
            DepthKind::Measured
        } else if says("rkb kb rt df") {
            if is_vertical { DepthKind::FromRig } else { DepthKind::Measured }
        } else if says("ss subsea msl") {
            DepthKind::Subsea
        } else if is_vertical {
            DepthKind::Vertical
        } else if says("dept") {
            // This is the index of a log in a LAS file, which runs along the hole.
            DepthKind::Measured
        } else {
            DepthKind::Unstated
        };
        Some(Self { kind, unit: words.into_iter().find_map(length_unit) })
    }
}
