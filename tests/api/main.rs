//! The service, driven over HTTP as a real process. The files mirror the routes.

mod app;
mod samples;

mod access;
mod accuracy;
mod batch;
mod datasets;
mod faults;
mod fields;
mod formats;
mod jobs;
mod limits;
mod models;
mod monitors;
mod operations;
mod placements;
mod reconstruct;
mod records;
mod reference;
mod replicas;
mod series;
mod spec;
mod stored;
mod studies;
mod surveys;
mod tables;
mod volumes;
mod workbooks;
