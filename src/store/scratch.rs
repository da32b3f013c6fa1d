//! A temporary folder that is cleared even when its process was killed.

use std::fs::{self, File};
use std::path::Path;

use tempfile::TempDir;

use crate::failure::Outcome;

const PREFIX: &str = "fieldlens-process-";

/// Its owner holds a lock on it, so a folder that can be locked has no owner.
pub(super) struct ScratchFolder {
    folder: TempDir,
    _lock: File,
}

impl ScratchFolder {
    pub(super) fn claim(parent: &Path) -> Outcome<Self> {
        fs::create_dir_all(parent)?;
        // Keeps a process that starts beside this one from taking our new folder for a dead one.
        let turn = File::open(parent)?;
        turn.lock()?;
        for entry in fs::read_dir(parent)? {
            let path = entry?.path();
            // The parent may be a folder of the user's that happens to have our name for it.
            let ours =
                path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(PREFIX));
            if ours && path.is_dir() && File::open(&path)?.try_lock().is_ok() {
                fs::remove_dir_all(path)?;
            }
        }
        let folder = TempDir::with_prefix_in(PREFIX, parent)?;
        let lock = File::open(folder.path())?;
        lock.lock()?;
        Ok(Self { folder, _lock: lock })
    }

    pub(super) fn path(&self) -> &Path {
        self.folder.path()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_folders_of_dead_processes_are_cleared() {
        let parent = tempfile::tempdir().unwrap();
        let [dead, foreign] =
            [&format!("{PREFIX}dead"), "results"].map(|name| parent.path().join(name));
        let alive = ScratchFolder::claim(parent.path()).unwrap();
        [&dead, &foreign].iter().for_each(|folder| fs::create_dir(folder).unwrap());
        let _next = ScratchFolder::claim(parent.path()).unwrap();
        assert_eq!([alive.path(), &dead, &foreign].map(Path::exists), [true, false, true]);
    }
}
