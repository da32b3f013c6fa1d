//! The `fieldlens` command.

fn main() {}
