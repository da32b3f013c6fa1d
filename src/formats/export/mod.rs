//! Fields and tables as the files that callers ask for.

mod arrays;
mod canvas;
mod colours;
mod decimals;
mod grdecl;
mod image;
mod json;
mod maps;
mod netcdf;
mod plan;
mod schedule;
mod selection;
mod sheet;
mod tables;
mod units;
mod vtu;

pub(crate) use arrays::{to_hdf5, to_npy};
pub(crate) use grdecl::to_grdecl;
pub(crate) use image::{Picture, View, to_png};
pub(crate) use json::{Floats, to_json};
pub(crate) use maps::Maps;
pub(crate) use netcdf::to_netcdf;
pub(crate) use plan::{Layer, frame, outlines};
pub(crate) use schedule::{Control, DeckUnits, ScheduleOptions, Step, to_schedule};
pub(crate) use selection::Selection;
pub(crate) use tables::{rows_to_csv, series_to_csv, to_csv};
pub(crate) use units::Units;
pub(crate) use vtu::to_vtu;
