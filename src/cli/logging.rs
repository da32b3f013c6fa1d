//! Logs, which go to standard error.

use std::io::{IsTerminal, stderr};

use tracing_subscriber::EnvFilter;

use crate::failure::Outcome;

#[derive(clap::Args)]
#[command(next_help_heading = "Logs")]
pub(super) struct Logging {
    /// What to log: a level, or directives such as warn,fieldlens=debug
    #[arg(
        long,
        env = "FIELDLENS_LOG",
        default_value = "warn,fieldlens=info",
        value_name = "FILTER"
    )]
    log: String,

    /// The form of a line.
    #[arg(long, env = "FIELDLENS_LOG_FORMAT", default_value = "text", value_name = "FORMAT")]
    log_format: LogFormat,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

impl Logging {
    pub(super) fn start(&self) -> Outcome<()> {
        let filter = EnvFilter::try_new(&self.log)
            .map_err(|error| invalid!("--log {:?}: {error}", self.log))?;
        // A log on a full disk must not take the service with it.
        let logs = tracing_subscriber::fmt()
            .with_env_filter(filter)
            .with_writer(stderr)
            .with_target(false)
            .log_internal_errors(false);
        match self.log_format {
            LogFormat::Text => logs.with_ansi(stderr().is_terminal()).init(),
            LogFormat::Json => logs.json().flatten_event(true).with_span_list(false).init(),
        }
        Ok(())
    }
}
