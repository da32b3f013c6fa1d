//! The command line.

mod bar;
mod connections;
mod convert;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod heap;
mod logging;
mod preload;
mod reading;
mod serve;
mod study;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::failure::{Kind, Outcome};
use crate::service::reader;

#[derive(Parser)]
#[command(version, about)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Runs the HTTP service; given a folder of runs, with a model of them.
    Serve(Box<serve::Args>),
    /// Reads simulator cases or arrays as an upload would, and writes them as one HDF5 file.
    Convert(Box<convert::Args>),
    /// Reruns the paper's study on a dataset, and writes its tables and plots.
    Study(study::Args),
    /// Prints the OpenAPI description as YAML.
    Openapi {
        /// Prints JSON instead.
        #[arg(long)]
        json: bool,
    },
    #[command(name = reader::SUBCOMMAND, hide = true)]
    ReadUpload,
}

/// The `fieldlens` binary's `main`.
pub fn run() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Serve(args) => serve::run(*args),
        Command::Convert(args) => convert::run(&args),
        Command::Study(args) => study::run(args),
        Command::Openapi { json } => print_openapi(json),
        Command::ReadUpload => reader::obey(),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            eprintln!("error: {failure}");
            ExitCode::FAILURE
        }
    }
}

fn print_openapi(json: bool) -> Outcome<()> {
    let spec = crate::http::openapi();
    let text = if json {
        spec.to_pretty_json()? + "\n"
    } else {
        spec.to_yaml().map_err(|error| Kind::Bug.because(error.to_string()))?
    };
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
        outcome => Ok(outcome?),
    }
}
