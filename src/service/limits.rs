//! The limits say how much the service takes on. Their comments are the text of `--help`.

use std::time::Duration;

use bytesize::ByteSize;
use clap::value_parser;

use crate::failure::{Kind, Outcome};

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Limits")]
pub(crate) struct Limits {
    /// The size of one upload, all files together.
    #[arg(long, env = "FIELDLENS_MAX_UPLOAD", default_value = "16GiB", value_name = "SIZE")]
    pub max_upload: ByteSize,

    /// The size of an upload once unpacked and decoded, and of one sensor layout.
    #[arg(long, env = "FIELDLENS_MAX_DECODED", default_value = "8GiB", value_name = "SIZE")]
    pub max_decoded: ByteSize,

    /// The size of any other request body.
    #[arg(long, env = "FIELDLENS_MAX_BODY", default_value = "64MiB", value_name = "SIZE")]
    pub max_body: ByteSize,

    /// The estimated size of an answer.
    #[arg(long, env = "FIELDLENS_MAX_RESPONSE", default_value = "1GiB", value_name = "SIZE")]
    pub max_response: ByteSize,

    /// Readings in one snapshot, and gauges with readings in one monitor.
    #[arg(long, env = "FIELDLENS_MAX_READINGS", default_value_t = 20_000, value_name = "N")]
    pub max_readings: usize,

    /// Snapshots in one batch.
    #[arg(long, env = "FIELDLENS_MAX_BATCH", default_value_t = 20_000, value_name = "N")]
    pub max_batch: usize,

    /// Readings in one request that has quantities or a history.
    #[arg(long, env = "FIELDLENS_MAX_RECORDS", default_value_t = 1_000_000, value_name = "N")]
    pub max_records: usize,

    /// ADMM iterations for one snapshot.
    #[arg(long, env = "FIELDLENS_MAX_ITERATIONS", default_value_t = 100_000, value_name = "N")]
    pub max_iterations: usize,

    /// The cost of one study: the values of all the fields that it reconstructs.
    #[arg(long, env = "FIELDLENS_MAX_STUDY_COST", default_value_t = 1e11, value_name = "N")]
    pub max_study_cost: f64,

    /// Jobs waiting for a worker.
    #[arg(long, env = "FIELDLENS_MAX_QUEUED_JOBS", default_value_t = 256, value_name = "N")]
    pub max_queued_jobs: u32,

    /// Jobs that this process runs at once; 0 leaves them to other replicas.
    #[arg(long, env = "FIELDLENS_JOB_WORKERS", default_value_t = 2, value_name = "N")]
    pub job_workers: u16,

    /// The time for a request, or for an upload to send its next bytes.
    #[arg(long, env = "FIELDLENS_REQUEST_TIMEOUT", default_value_t = 120, value_name = "SECONDS", value_parser = value_parser!(u32).range(1..))]
    request_timeout: u32,

    /// The time to decode an upload.
    #[arg(long, env = "FIELDLENS_READ_TIMEOUT", default_value_t = 600, value_name = "SECONDS", value_parser = value_parser!(u32).range(1..))]
    read_timeout: u32,

    /// Memory for loaded models.
    #[arg(long, env = "FIELDLENS_MODEL_CACHE", default_value = "4GiB", value_name = "SIZE")]
    pub model_cache: ByteSize,

    /// Memory for solvers prepared for a set of gauges.
    #[arg(long, env = "FIELDLENS_LAYOUT_CACHE", default_value = "512MiB", value_name = "SIZE")]
    pub layout_cache: ByteSize,

    /// Memory for loaded datasets.
    #[arg(long, env = "FIELDLENS_DATASET_CACHE", default_value = "1GiB", value_name = "SIZE")]
    pub dataset_cache: ByteSize,

    /// Memory for monitors' thinned readings and answers.
    #[arg(long, env = "FIELDLENS_MONITOR_CACHE", default_value = "512MiB", value_name = "SIZE")]
    pub monitor_cache: ByteSize,
}

impl Limits {
    pub(crate) fn request_timeout(&self) -> Duration {
        Duration::from_secs(self.request_timeout.into())
    }

    /// Returns the bytes of `--monitor-cache` that are for encoded answers.
    pub(crate) fn monitor_answers(&self) -> u64 {
        self.monitor_cache.0 / 8
    }

    pub(super) fn read_timeout(&self) -> Duration {
        Duration::from_secs(self.read_timeout.into())
    }
}

/// Refuses an `amount` of `what` beyond `limit`, and names the flag that sets it.
pub(super) fn within<T: PartialOrd + std::fmt::Display>(
    what: &str,
    amount: T,
    limit: T,
    flag: &str,
) -> Outcome<()> {
    if amount > limit {
        return Err(Kind::TooLarge.because(format!(
            "{what}: {amount} is past the limit of {limit}; ask for less, or raise {flag}"
        )));
    }
    Ok(())
}
