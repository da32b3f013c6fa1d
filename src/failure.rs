//! Why the service could not do what was asked.

use std::io;

use rustix::io::Errno;
use serde::{Deserialize, Serialize};

use crate::Error;

/// The kinds of failure that callers tell apart. Failed jobs store these names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    Unreadable,
    Unauthenticated,
    Forbidden,
    NotFound,
    WrongMethod,
    NotAcceptable,
    Stalled,
    Conflict,
    /// The caller has not seen the latest of what it wants to change.
    Outdated,
    TooLarge,
    Unsupported,
    Invalid,
    Busy,
    Unavailable,
    /// A stored artifact is missing or fails its checksum.
    Damaged,
    DiskFull,
    /// A fault in fieldlens itself.
    Bug,
}

impl Kind {
    pub(crate) fn because(self, detail: impl Into<String>) -> Failure {
        Failure { kind: self, detail: detail.into() }
    }
}

#[derive(Debug, Clone, thiserror::Error, Serialize, Deserialize)]
#[error("{detail}")]
pub(crate) struct Failure {
    pub kind: Kind,
    pub detail: String,
}

pub(crate) type Outcome<T> = Result<T, Failure>;

impl Failure {
    /// Puts the place where the failure arose before its detail.
    pub(crate) fn within(self, place: impl std::fmt::Display) -> Self {
        self.kind.because(format!("{place}: {}", self.detail))
    }

    /// A failure to read or write, told apart by whether room ran out.
    pub(crate) fn of_storage(what: &str, error: &(dyn std::error::Error + 'static)) -> Self {
        use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        // An `io::Error` leaves the error that it wraps out of its sources.
        let causes = std::iter::successors(Some(error), |error| {
            let wrapped = error.downcast_ref::<io::Error>().and_then(io::Error::get_ref);
            wrapped.map(|inner| inner as _).or_else(|| error.source())
        });
        let mut kinds = causes.filter_map(|cause| Some(cause.downcast_ref::<io::Error>()?.kind()));
        if kinds.any(|kind| matches!(kind, StorageFull | QuotaExceeded | FileTooLarge)) {
            Self::disk_full()
        } else {
            Kind::Unavailable.because(format!("{what} failed: {error}"))
        }
    }

    pub(crate) fn disk_full() -> Self {
        Kind::DiskFull.because(
            "the service's disk is full, and nothing was stored; free some space and try again",
        )
    }
}

/// Whether a message quotes the system's code for a lack of room, as Rust or libhdf5 writes it.
fn tells_of_no_room(message: &str) -> bool {
    [Errno::NOSPC, Errno::DQUOT, Errno::FBIG].map(Errno::raw_os_error).iter().any(|code| {
        message.contains(&format!("(os error {code})"))
            || message.contains(&format!("errno = {code},"))
    })
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Invalid(_) => Kind::Invalid,
            Error::Unreadable(_) => Kind::Unreadable,
            Error::Unsupported(_) => Kind::Unsupported,
            Error::TooLarge(_) => Kind::TooLarge,
            Error::Storage(ref message) if tells_of_no_room(message) => Kind::DiskFull,
            Error::Storage(_) => Kind::Unavailable,
            Error::Cancelled => Kind::Conflict,
        };
        kind.because(error.to_string())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::of_storage("reading or writing a file", &error)
    }
}

impl From<tokio::task::JoinError> for Failure {
    fn from(error: tokio::task::JoinError) -> Self {
        Kind::Bug.because(format!("fieldlens failed, through a fault of its own: {error}"))
    }
}

/// For JSON that the service itself wrote; requests are parsed with better messages.
impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Self {
        Kind::Damaged.because(format!("a stored record cannot be read: {error}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_lack_of_room_is_a_full_disk() {
        for (errno, kind) in [
            (Errno::NOSPC, Kind::DiskFull),
            (Errno::ACCESS, Kind::Unavailable),
            (Errno::MFILE, Kind::Unavailable),
        ] {
            let cause = io::Error::from(errno);
            let failure = Failure::from(Error::Storage(format!("cannot write: {cause}")));
            assert!(failure.kind == kind && failure.detail.contains(&cause.to_string()));
            assert_eq!(Failure::from(cause).kind, kind);
        }
    }
}
