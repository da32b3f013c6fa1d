//! Reconstruction from well records.
