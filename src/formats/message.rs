//! Parts of the readers' errors and warnings.

use std::fmt::Display;
use std::io;

use crate::Error;

/// Tells a failure of the machine from a decoder's complaint about its input.
pub(super) fn io_failure(error: io::Error) -> Error {
    match error.downcast::<Error>() {
        Ok(ours) => ours,
        // A damaged offset makes a seek fail with EINVAL.
        Err(error)
            if error.raw_os_error().is_some() && error.kind() != io::ErrorKind::InvalidInput =>
        {
            Error::Storage(error.to_string())
        }
        Err(error) => Error::Unreadable(format!("the file is damaged or cut short: {error}")),
    }
}

/// The first few of a list, for a message.
pub(crate) fn few<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    first(20, items)
}

pub(super) fn first<T: Display>(count: usize, items: impl IntoIterator<Item = T>) -> String {
    let mut items = items.into_iter();
    let listed: Vec<String> = items.by_ref().take(count).map(|item| item.to_string()).collect();
    match items.count() {
        0 => listed.join(", "),
        more => format!("{} and {more} more", listed.join(", ")),
    }
}

/// The start of a user's text in quotes, for a message.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
