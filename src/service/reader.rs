//! An upload is decoded in a child process.
//!
//! libhdf5 is C and parses strangers' files, so it runs where a crash, a hang or a runaway
//! allocation costs that upload only. The child is this binary: it takes an [`Order`] as one line
//! on its input, writes the artifact to a file, and prints its report.

use std::fs::File;
use std::io::{self, BufRead};
use std::path::PathBuf;
use std::process::{Output, Stdio};
use std::time::Duration;

use rustix::process::{Resource, Rlimit, Signal, getpid, getrlimit, kill_process, setrlimit};
use serde::{Deserialize, Serialize};
use tokio::io::AsyncWriteExt;
use tokio::process::{Child, Command};

use super::contents::Contents;
use crate::Progress;
use crate::failure::{Kind, Outcome};
use crate::formats::{self, InputFile, ReadOptions};
use crate::store::format;

/// This hidden subcommand runs [`obey`].
pub(crate) const SUBCOMMAND: &str = "read-upload";

/// An order says which files to read, how, and where to write the artifact.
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
        let child = spawn_reader()?;
        let Ok(output) = tokio::time::timeout(timeout, self.hand_to(child)).await else {
            return Err(Kind::Invalid.because(format!(
                "{} could not be read within {} s; check that the file is not damaged, and if it is only large, raise --read-timeout",
                self.file_names(),
                timeout.as_secs()
            )));
        };
        let output = output?;
        if let Ok(report) = serde_json::from_slice(&output.stdout) {
            return report;
        }
        metrics::counter!("fieldlens_reader_crashes_total").increment(1);
        Err(Kind::Invalid.because(format!(
            "the process that read {} ended with {}; the file is damaged, or needs more memory than there is",
            self.file_names(),
            output.status
        )))
    }

    /// Writes the order to a child, and returns what it printed once it has ended.
    async fn hand_to(&self, mut child: Child) -> Outcome<Output> {
        // The input stays open during the wait, since its end tells the child that the service died.
        let mut input = child.stdin.take();
        if let Some(input) = &mut input {
            let line = format!("{}\n", serde_json::to_string(self)?);
            // This fails only if the child has died already, and its status then says more.
            let _ = input.write_all(line.as_bytes()).await;
        }
        Ok(child.wait_with_output().await?)
    }

    fn file_names(&self) -> String {
        formats::few(self.files.iter().map(|file| format!("{:?}", file.name)))
    }

    /// Limits the resources of this process, which is the child, and reads the upload.
    fn carry_out(&self) -> Outcome<Contents> {
        // The limit leaves room for the result, a rearranged copy of it, and the libraries.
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

/// Starts this binary as a reader, with none of the service's environment but the libraries' paths.
fn spawn_reader() -> io::Result<Child> {
    // On Linux this path outlives an upgrade that replaces the binary.
    let binary =
        if cfg!(target_os = "linux") { "/proc/self/exe".into() } else { std::env::current_exe()? };
    let library_paths =
        std::env::vars_os().filter(|(name, _)| name.to_string_lossy().ends_with("LIBRARY_PATH"));
    Command::new(binary)
        .arg(SUBCOMMAND)
        .env_clear()
        .envs(library_paths)
        // A Ctrl-C in the terminal is for the service, which lets uploads finish.
        .process_group(0)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .kill_on_drop(true)
        .spawn()
}

/// Limits a resource of this process to `most`, unless its present limit is lower.
fn limit(resource: Resource, most: u64) -> io::Result<()> {
    let present = getrlimit(resource).current.unwrap_or(u64::MAX);
    let lower = Some(present.min(most));
    Ok(setrlimit(resource, Rlimit { current: lower, maximum: lower })?)
}

/// Waits for the end of the input, which means that the service has gone, and kills this process.
fn die_with_service() {
    let _ = io::copy(&mut io::stdin(), &mut io::sink());
    // It takes a signal, since an orderly exit would wait for a libhdf5 that may be hung.
    let _ = kill_process(getpid(), Signal::KILL);
}

/// Runs the child: it reads its order, carries that out, and prints the report.
pub(crate) fn obey() -> Outcome<()> {
    let mut line = String::new();
    io::stdin().lock().read_line(&mut line)?;
    let order: Order = serde_json::from_str(&line)?;
    std::thread::spawn(die_with_service);
    println!("{}", serde_json::to_string(&order.carry_out())?);
    Ok(())
}
