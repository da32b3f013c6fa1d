//! The service, driven over HTTP as a real process.
