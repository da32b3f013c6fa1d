//! Series in a dataset.
