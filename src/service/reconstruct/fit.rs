//! Whether the runs suit a field, in the caller's terms.

use serde::Serialize;
use utoipa::ToSchema;

use super::Request;
use crate::field::{Cell, Gauge, Unit};
use crate::method::{Assessment, Bias, Finding, InstrumentFit, Source, SurveyFit};
use crate::service::readings::Scales;

/// The records against the runs.
#[derive(Serialize, ToSchema)]
pub(crate) struct Fit {
    /// The ways in which the field is unlike its runs. It is empty if the runs suit it.
    findings: Vec<Finding>,
    /// A row for each gauge and meter.
    pub gauges: Vec<GaugeFit>,
    /// A row for each survey.
    surveys: Vec<SurveyRow>,
    /// The runs, best first.
    runs: Vec<RunFit>,
}

/// One gauge or meter against the runs.
#[derive(Serialize, ToSchema)]
pub(crate) struct GaugeFit {
    /// Null for a gauge in a cell.
    well: Option<String>,
    /// The cell of a gauge that is in no well.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<usize>>)]
    cell: Option<Cell>,
    /// A quantity or a property.
    quantity: String,
    /// The unit of `latest` and of the errors.
    unit: Option<Unit>,
    /// The number of its readings that were compared with the runs.
    readings: usize,
    /// The last of those, with any offset that is declared. A rate is per calendar day.
    latest: f32,
    /// The share of them within the runs' range, give or take their noise.
    inside_runs: f32,
    /// By how much it reads too high. Null unless it is a pressure gauge or a meter among well records.
    bias: Option<GaugeBias>,
    /// The error of predicting its readings in the last quarter of the time from all earlier ones.
    error: Option<f32>,
    /// The error of the runs' mean on the same readings.
    error_without_readings: Option<f32>,
}

/// By how much a gauge reads too high.
#[derive(Serialize, ToSchema)]
struct GaugeBias {
    value: f32,
    /// Its standard deviation.
    std: f32,
    /// The gauge's unit, or `fraction` for a meter, whose bias is a share of the true rate.
    unit: Option<Unit>,
}

/// One survey against the runs.
#[derive(Serialize, ToSchema)]
#[schema(as = SurveyFit)]
struct SurveyRow {
    time: f64,
    /// Null for a map of the property itself.
    baseline: Option<f64>,
    property: String,
    /// The unit of the noise and of the errors.
    unit: Option<Unit>,
    /// The number of bins in which it was averaged.
    bins: usize,
    /// False if it was left out. A warning then says why.
    used: bool,
    /// The share of its bins within the runs' range, give or take their noise.
    inside_runs: f32,
    /// The noise that it was given: that which was stated, or more if it scatters more.
    noise: f32,
    /// The error of predicting each bin from all the others.
    error: f32,
    /// The error of the runs' mean in its bins.
    error_without_readings: f32,
}

/// One run against the records.
#[derive(Serialize, ToSchema)]
struct RunFit {
    run: String,
    /// The root mean square of the records' differences from it, in deviations of a reading's usual noise.
    misfit: f32,
}

impl Fit {
    pub(in crate::service) fn new(
        request: &Request,
        findings: &[Finding],
        assessment: &Assessment,
    ) -> Self {
        let names = request.loaded.model.runs_of(request.plan.member);
        let pairs = names.zip(&assessment.misfits);
        let mut runs = Vec::from_iter(
            pairs.map(|(run, &misfit)| RunFit { run: run.into(), misfit: misfit as f32 }),
        );
        runs.sort_by(|a, b| a.misfit.total_cmp(&b.misfit));
        let gauges = assessment
            .instruments
            .iter()
            .map(|instrument| GaugeFit::new(&request.scales, instrument));
        let surveys = assessment.surveys.iter().map(|fit| SurveyRow::new(&request.scales, fit));
        Self {
            findings: findings.to_vec(),
            gauges: gauges.collect(),
            surveys: surveys.collect(),
            runs,
        }
    }
}

impl SurveyRow {
    fn new(scales: &Scales, fit: &SurveyFit) -> Self {
        let acquisition = &fit.acquisition;
        let source = Source::Gauge(Gauge::of_cell(acquisition.property, 0));
        let factor = scales.shown(&source).factor;
        Self {
            time: acquisition.time,
            baseline: acquisition.baseline,
            property: scales.site.properties()[acquisition.property].name.clone(),
            unit: scales.shown_unit(&source),
            bins: fit.bins,
            used: fit.is_used,
            inside_runs: fit.inside_runs as f32,
            noise: (fit.noise * factor) as f32,
            error: (fit.error * factor) as f32,
            error_without_readings: (fit.error_without_readings * factor) as f32,
        }
    }
}

impl GaugeFit {
    fn new(scales: &Scales, instrument: &InstrumentFit) -> Self {
        let site = scales.site;
        let source = &instrument.source;
        let well = source.well(site).map(|well| site.wells()[well].name.clone());
        let (cell, quantity) = match source {
            Source::Well(_, quantity) => (None, quantity.name()),
            Source::Gauge(gauge) => {
                let cell = site.grid().active_cell(gauge.positions[0]);
                (well.is_none().then_some(cell), site.properties()[gauge.property].name.as_str())
            }
        };
        let shown = scales.shown(source);
        let unit = scales.shown_unit(source);
        let bias = instrument.bias.map(|bias| match bias {
            Bias::Offset(offset) => GaugeBias {
                value: (offset.value * shown.factor) as f32,
                std: (offset.std * shown.factor) as f32,
                unit,
            },
            Bias::Share(share) => GaugeBias {
                value: share.value as f32,
                std: share.std as f32,
                unit: Some(Unit::Fraction),
            },
        });
        Self {
            well,
            cell,
            quantity: quantity.into(),
            unit,
            readings: instrument.readings,
            latest: shown.apply(instrument.latest) as f32,
            inside_runs: instrument.inside_runs as f32,
            bias,
            error: instrument
                .skill
                .map(|skill| (skill.from_earlier_readings * shown.factor) as f32),
            error_without_readings: instrument
                .skill
                .map(|skill| (skill.from_mean_of_runs * shown.factor) as f32),
        }
    }
}
