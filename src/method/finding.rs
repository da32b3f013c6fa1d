//! A way in which a field's records show it to be unlike its runs.

use serde::Serialize;

/// What the records show.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
pub(crate) struct Finding {
    pub(crate) cause: FindingCause,
    /// The wells that show it, worst first. There may be none.
    pub(crate) wells: Vec<String>,
    /// What was found, and what to do about it.
    pub(crate) detail: String,
    /// The first part of `detail`, which says what was found.
    #[serde(skip)]
    pub(crate) symptom: String,
}

impl Finding {
    /// `symptom` is a sentence without its full stop, and `advice` is whole sentences.
    pub(crate) fn new(
        cause: FindingCause,
        wells: Vec<String>,
        symptom: String,
        advice: &str,
    ) -> Self {
        Self { cause, wells, detail: format!("{symptom}. {advice}"), symptom }
    }
}

/// `gauge_bias` is a gauge or a meter that is always off, and `gauge_fault` one that is off for a
/// while. With `controls` the wells were run otherwise than in the runs, and with `outside_runs` the
/// reservoir behaves as no run does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub(crate) enum FindingCause {
    GaugeBias,
    GaugeFault,
    Controls,
    OutsideRuns,
}

impl FindingCause {
    pub(crate) const ALL: [Self; 4] =
        [Self::GaugeBias, Self::GaugeFault, Self::Controls, Self::OutsideRuns];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::GaugeBias => "gauge_bias",
            Self::GaugeFault => "gauge_fault",
            Self::Controls => "controls",
            Self::OutsideRuns => "outside_runs",
        }
    }
}
