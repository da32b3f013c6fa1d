//! The one error type of the library.

use serde::{Deserialize, Serialize};

/// Why a request cannot be met. Each message names the cause and, where there is one, the mend.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Error {
    /// The input was understood, and is wrong.
    #[error("{0}")]
    Invalid(String),
    /// The input is damaged or malformed.
    #[error("{0}")]
    Unreadable(String),
    /// The input is of a kind that is not read.
    #[error("{0}")]
    Unsupported(String),
    /// The input is past a limit.
    #[error("{0}")]
    TooLarge(String),
    /// The machine failed to read or write, through no fault of the input: a full disk, say.
    #[error("{0}")]
    Storage(String),
    /// The work was stopped through its [`Progress`](crate::Progress).
    #[error("the work was cancelled")]
    Cancelled,
}

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Puts the place where the error arose, such as a file or a field, before its message.
    pub(crate) fn within(mut self, place: impl std::fmt::Display) -> Self {
        match &mut self {
            Self::Invalid(message)
            | Self::Unreadable(message)
            | Self::Unsupported(message)
            | Self::TooLarge(message)
            | Self::Storage(message) => *message = format!("{place}: {message}"),
            Self::Cancelled => {}
        }
        self
    }
}

/// Formats an [`Error::Invalid`].
macro_rules! invalid {
    ($($message:tt)*) => { $crate::Error::Invalid(format!($($message)*)) };
}

/// Returns an [`Error::Invalid`] unless the condition holds. A comparison with NaN does not hold.
macro_rules! ensure {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err(invalid!($($message)*).into());
        }
    };
}
