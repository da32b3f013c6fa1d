//! A temporary folder that is cleared even when its process was killed.

use std::fs::{self, File};
use std::path::Path;

use tempfile::TempDir;

use crate::failure::Outcome;

/// Its owner holds a lock on it, so a folder that can be locked has no owner.
pub(super) struct Scratch {
    folder: TempDir,
    _lock: File,
}

impl Scratch {
    pub(super) fn claim(parent: &Path) -> Outcome<Self> {
        fs::create_dir_all(parent)?;
        // Keeps a process that starts beside this one from taking our new folder for a dead one.
        let turn = File::open(parent)?;
        turn.lock()?;
        for entry in fs::read_dir(parent)? {
            let path = entry?.path();
            if path.is_dir() && File::open(&path)?.try_lock().is_ok() {
                fs::remove_dir_all(path)?;
            }
        }
        let folder = TempDir::with_prefix_in("process-", parent)?;
        let lock = File::open(folder.path())?;
        lock.lock()?;
        Ok(Self { folder, _lock: lock })
    }

    pub(super) fn path(&self) -> &Path {
        self.folder.path()
    }
}
