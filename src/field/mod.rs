//! What is known of a reservoir: its grid, properties and wells, and simulated runs on them.
//!
//! An *entry* is one property in one active cell. A *snapshot* holds every entry at one time,
//! property by property, each in the C order of the active cells. A [`Field`] is a snapshot spread
//! over the whole grid.

pub(crate) mod columns;
mod dataset;
mod gauge;
mod geometry;
mod grid;
mod map;
mod property;
mod quantity;
mod run;
mod series;
mod site;
pub(crate) mod unit;
mod well;

pub use dataset::{Dataset, Outline, RunOutline};
pub use gauge::Gauge;
pub use geometry::{Geometry, LengthUnit};
#[cfg(feature = "formats")]
pub(crate) use grid::Indices;
pub use grid::{Cell, Grid};
pub use map::{Field, Summary};
pub use property::Property;
pub use quantity::Quantity;
pub use run::Run;
pub use series::{Series, Vector};
pub use site::Site;
pub use unit::Unit;
pub use well::{Well, WellKind};
