//! Reducing gauges that report often to what a model can use.

use super::Record;

/// The records that stand for `records`, which come in any order.
pub(crate) fn thin(records: &[Record]) -> Vec<Record> {
    records.to_vec()
}
