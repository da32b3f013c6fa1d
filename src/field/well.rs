//! Wells.

use serde::{Deserialize, Serialize};

use super::Cell;

/// What a well is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum WellKind {
    /// Takes fluid out.
    Producer,
    /// Puts fluid in.
    Injector,
    /// Only measures.
    Observer,
}

/// A well. Its gauges read the mean over its connections.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Well {
    /// Its name, unique in the dataset.
    pub name: String,
    /// Where maps show it: its first connection.
    #[cfg_attr(feature = "service", schema(value_type = Vec<usize>))]
    pub cell: Cell,
    /// What it is for, where the files say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kind: Option<WellKind>,
    /// The active cells that it is open to.
    #[cfg_attr(feature = "service", schema(value_type = Vec<Vec<usize>>))]
    pub connections: Vec<Cell>,
}

impl Well {
    /// A well that is open to `connections`, of which there is at least one.
    pub fn new(
        name: impl Into<String>,
        kind: Option<WellKind>,
        connections: Vec<Cell>,
    ) -> crate::Result<Self> {
        let name = name.into();
        let cell =
            *connections.first().ok_or_else(|| invalid!("well {name:?} has no connection"))?;
        Ok(Self { name, cell, kind, connections })
    }
}
