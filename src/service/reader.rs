//! Decodes an upload in a child process.
//!
//! libhdf5 is C and parses strangers' files, so it runs where a crash, a hang or a runaway
//! allocation costs that upload only. The child is this binary: it takes an [`Order`] as one line
//! on its input, writes the artifact to a file, and prints its report.

use std::fs::File;
use std::io::{self, BufRead};
use std::path::PathBuf;
use std::process::Stdio;
use std::time::Duration;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use serde::{Deserialize, Serialize};
use tokio::io::AsyncWriteExt;
use tokio::process::Command;

use super::contents::Contents;
use crate::Progress;
use crate::failure::{Kind, Outcome};
use crate::formats::{self, InputFile, ReadOptions};
use crate::store::format;

/// The hidden subcommand that runs [`obey`].
pub(crate) const SUBCOMMAND: &str = "read-upload";

#[derive(Serialize, Deserialize)]
pub(super) struct Order {
    pub files: Vec<InputFile>,
    pub wells: Option<InputFile>,
    #[serde(default)]
    pub series: Vec<InputFile>,
    pub options: ReadOptions,
    pub max_decoded_bytes: u64,
    pub scratch: PathBuf,
    pub artifact: PathBuf,
}

impl Order {
    /// Has a child process carry out the order.
    pub(super) async fn send(&self, timeout: Duration) -> Outcome<Contents> {
        // On Linux this path outlives an upgrade that replaces the binary.
        let binary = if cfg!(target_os = "linux") {
            "/proc/self/exe".into()
        } else {
            std::env::current_exe()?
        };
        let libraries = std::env::vars_os()
            .filter(|(name, _)| name.to_string_lossy().ends_with("LIBRARY_PATH"));
        let mut child = Command::new(binary)
            .arg(SUBCOMMAND)
            .env_clear()
            .envs(libraries)
            // A Ctrl-C in the terminal is for the service, which lets uploads finish.
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .kill_on_drop(true)
            .spawn()?;
        // Stays open while we wait: its end tells the child that we died.
        let mut input = child.stdin.take();
        let talk = async {
            if let Some(input) = &mut input {
                input.write_all(format!("{}\n", serde_json::to_string(self)?).as_bytes()).await?;
            }
            Outcome::Ok(child.wait_with_output().await?)
        };
        let names = || formats::few(self.files.iter().map(|file| format!("{:?}", file.name)));
        let output = tokio::time::timeout(timeout, talk).await.map_err(|_| {
            Kind::Invalid.because(format!(
                "{} could not be read within {} s; the file may be damaged, or else raise --read-timeout",
                names(),
                timeout.as_secs()
            ))
        })??;
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| {
            metrics::counter!("fieldlens_reader_crashes_total").increment(1);
            Err(Kind::Invalid.because(format!(
                "the reader of {} ended with {}; the file is damaged, or needs more memory than there is",
                names(),
                output.status
            )))
        })
    }

    fn carry_out(&self) -> Outcome<Contents> {
        // Room for the result, a rearranged copy of it, and the libraries.
        limit(Resource::Data, self.max_decoded_bytes.saturating_mul(2).saturating_add(1 << 30))?;
        limit(Resource::Core, 0)?;
        super::queues::lower_priority();
        self.read(&Progress::default())
    }

    /// Writes the artifact, in this process.
    pub(super) fn read(&self, progress: &Progress) -> Outcome<Contents> {
        let (dataset, warnings) = formats::read_with_series(
            &self.files,
            self.wells.as_ref(),
            &self.series,
            &self.options,
            self.max_decoded_bytes,
            &self.scratch,
            progress,
        )?;
        let digest = format::write(&dataset, File::create(&self.artifact)?)?;
        Ok(Contents::of(&dataset, digest.to_string(), warnings))
    }
}

fn limit(resource: Resource, most: u64) -> io::Result<()> {
    let most = Some(getrlimit(resource).current.map_or(most, |present| present.min(most)));
    Ok(setrlimit(resource, Rlimit { current: most, maximum: most })?)
}

/// The child's whole life.
pub(crate) fn obey() -> Outcome<()> {
    let mut line = String::new();
    io::stdin().lock().read_line(&mut line)?;
    let order: Order = serde_json::from_str(&line)?;
    std::thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        // A signal, since an orderly exit would wait for a libhdf5 that may be hung.
        let _ =
            rustix::process::kill_process(rustix::process::getpid(), rustix::process::Signal::KILL);
    });
    println!("{}", serde_json::to_string(&order.carry_out())?);
    Ok(())
}
