//! Choosing a few of many indices.

/// Returns at most `count` of the indices below `length`, evenly spaced, with the first and the last.
pub(crate) fn evenly(length: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    let count = count.min(length);
    (0..count).map(move |index| index * (length - 1) / (count - 1).max(1))
}

/// Returns the middle indices of at most `count` equal parts of `length`.
pub(crate) fn middles(length: usize, count: usize) -> impl Iterator<Item = usize> {
    let count = count.min(length);
    (0..count).map(move |part| (2 * part + 1) * length / (2 * count))
}
