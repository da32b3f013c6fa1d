//! A progress bar, which shows only on a terminal.

use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::Progress;

const TICKS: u64 = 1000;
pub(super) const REFRESH: Duration = Duration::from_millis(10);

/// Clears its line when dropped.
pub(super) struct Bar(ProgressBar);

impl Bar {
    pub(super) fn new(doing: &'static str) -> Self {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3} %, {eta} left");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(TICKS).with_style(style).with_message(doing);
        Self(bar.with_finish(ProgressFinish::AndClear))
    }

    pub(super) fn show(&self, fraction: f64) {
        self.0.set_position((fraction * TICKS as f64) as u64);
    }

    /// Shows the progress while `work` runs.
    pub(super) fn during<T: Send>(self, progress: &Progress, work: impl FnOnce() -> T + Send) -> T {
        thread::scope(|scope| {
            let worker = scope.spawn(work);
            while !worker.is_finished() {
                self.show(progress.fraction());
                thread::sleep(REFRESH);
            }
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}
