//! The catalogue keeps a description of each dataset, so that a listing need not load its values.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::field::{Dataset, Geometry, LengthUnit, Outline, Quantity, Site, Unit, Well};

/// What the catalogue keeps of a dataset.
#[derive(Serialize, Deserialize, ToSchema)]
pub(crate) struct Contents {
    #[serde(flatten)]
    pub outline: Outline,
    /// The wells.
    pub wells: Vec<Well>,
    /// What the wells' series hold, and what follows from that; none without summaries.
    #[serde(default)]
    pub quantities: Vec<QuantityView>,
    /// The date of day 0, where the files give one.
    #[schema(value_type = Option<String>, format = Date)]
    pub start_date: Option<jiff::civil::Date>,
    #[serde(flatten)]
    #[schema(inline)]
    pub rock: Rock,
    /// The BLAKE3 hash of the decoded content.
    pub digest: String,
    /// What was assumed or left out in reading the files.
    pub warnings: Vec<String>,
}

/// What is known of a dataset's rock; `geometry` under the dataset gives it cell by cell.
#[derive(Default, Serialize, Deserialize, ToSchema)]
#[serde(default)]
pub(crate) struct Rock {
    /// Where it lies; null without an EGRID or arrays `x` and `y`.
    geometry: Option<Extent>,
    /// In m3, of all active cells, as the mean over the runs; null without an INIT or an array `porv`.
    pore_volume: Option<f64>,
    /// The numbers of the regions; none without FIPNUM or an array `region`.
    regions: Vec<i32>,
}

/// Where a dataset lies on the map.
#[derive(Serialize, Deserialize, ToSchema)]
struct Extent {
    /// The unit in which the map itself is drawn.
    map_unit: LengthUnit,
    /// In metres.
    bounds: Bounds,
}

/// The least and the greatest of `[east, north, depth]`.
#[derive(Serialize, Deserialize, ToSchema)]
pub(crate) struct Bounds {
    min: [f64; 3],
    max: [f64; 3],
}

impl Bounds {
    pub(crate) fn of(geometry: &Geometry, unit: LengthUnit) -> Self {
        let [min, max] = geometry.bounds();
        Self {
            min: min.map(|metres| unit.rounded(metres)),
            max: max.map(|metres| unit.rounded(metres)),
        }
    }
}

impl Extent {
    fn of(geometry: &Geometry) -> Self {
        Self { map_unit: geometry.map_unit(), bounds: Bounds::of(geometry, LengthUnit::Metres) }
    }
}

impl Rock {
    fn of(site: &Site) -> Self {
        Self {
            geometry: site.geometry().map(Extent::of),
            pore_volume: site.pore_volumes().map(total),
            regions: site.region_numbers(),
        }
    }
}

fn total(volumes: &[f32]) -> f64 {
    volumes.iter().copied().map(f64::from).sum()
}

/// A quantity of the wells, and the unit in which it is held.
#[derive(Serialize, Deserialize, ToSchema)]
#[schema(as = WellQuantity)]
pub(crate) struct QuantityView {
    pub name: Quantity,
    pub unit: Unit,
}

impl From<Quantity> for QuantityView {
    fn from(name: Quantity) -> Self {
        Self { name, unit: name.unit() }
    }
}

impl Contents {
    pub(super) fn of(dataset: &Dataset, digest: String, warnings: Vec<String>) -> Self {
        let site = dataset.site();
        Self {
            outline: dataset.outline(),
            wells: site.wells().to_vec(),
            quantities: dataset.quantities().into_iter().map(Into::into).collect(),
            start_date: site.start_date(),
            rock: Rock::of(site),
            digest,
            warnings,
        }
    }
}
