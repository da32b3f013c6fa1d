//! A survey as a caller sends it, and its way onto a model's grid.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Scales;
use super::snapshot::Time;
use crate::field::Unit;
use crate::field::unit::Conversion;
use crate::formats::readings::Measure;
use crate::method::Resolution;
use crate::method::survey::{Acquisition, MOST_POINTS, MOST_SURVEYS, MapValues, Survey};
use crate::{Error, Result};

/// A map of a property's mean by pore volume over some layers, or of the change in that mean.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Survey)]
pub(crate) struct SentSurvey {
    time: Time,
    /// With this, the map is the value at `time` less that at this earlier time.
    baseline: Option<Time>,
    /// What was mapped, such as `oil_saturation`.
    property: String,
    /// The first layer and the one after the last, from 0. Default: all.
    #[schema(value_type = Option<Vec<usize>>, min_items = 2, max_items = 2)]
    layers: Option<[usize; 2]>,
    /// A value for each column, flat over `[i, j]` with `j` running fastest; null where nothing was seen.
    values: Option<Vec<Option<f64>>>,
    /// In place of `values`, a list of `[x, y, value]` in the map's coordinates.
    #[schema(value_type = Option<Vec<Vec<Option<f64>>>>)]
    points: Option<Vec<(f64, f64, Option<f64>)>>,
    /// The standard deviation of one bin of the resolution. Default: 0.05 for a saturation, and
    /// otherwise 5 % of the trained range.
    noise: Option<f64>,
    /// Default: three cells.
    resolution: Option<Resolution>,
    /// The unit of the values and the noise. Default: that of the property's readings.
    unit: Option<Unit>,
}

impl SentSurvey {
    /// Returns it on the model's grid and in the model's unit, with any reasons to doubt it.
    pub(crate) fn on_grid(&self, scales: &Scales) -> Result<(Survey, Vec<String>)> {
        let site = scales.site;
        let property = site.property(&self.property)?;
        let mut conversion = scales.conversion(Measure::Property(property), self.unit)?;
        if self.baseline.is_some() {
            // A change is the same in gauge pressure as in absolute.
            conversion.offset = 0.0;
        }
        let [first, end] = self.layers.unwrap_or([0, site.grid().layers()]);
        let acquisition = Acquisition {
            time: Time::on_axis(Some(&self.time), "time", site)?.unwrap_or_default(),
            baseline: Time::on_axis(self.baseline.as_ref(), "baseline", site)?,
            property,
            layers: first..end,
            noise: self.noise.map(|noise| noise * conversion.factor),
            resolution: self.resolution.unwrap_or_default(),
        };
        Survey::new(site, acquisition, &self.map(conversion)?)
    }

    fn map(&self, conversion: Conversion) -> Result<MapValues> {
        match (&self.values, &self.points) {
            (Some(values), None) => {
                let converted =
                    values.iter().map(|value| conversion.apply(value.unwrap_or(f64::NAN)));
                Ok(MapValues::Columns(converted.collect()))
            }
            (None, Some(points)) if points.len() > MOST_POINTS => Err(Error::TooLarge(format!(
                "the map has {} points; thin it to at most {MOST_POINTS}, since it is averaged in bins anyway",
                points.len()
            ))),
            (None, Some(points)) => {
                let seen = points
                    .iter()
                    .filter_map(|&(x, y, value)| Some([x, y, conversion.apply(value?)]));
                Ok(MapValues::Points(seen.collect()))
            }
            _ => Err(invalid!("give either values, by i and j, or points, by their coordinates")),
        }
    }
}

/// Puts a request's surveys on the grid, and adds to its warnings.
pub(crate) fn surveys_on_grid(
    sent: &[SentSurvey],
    scales: &Scales,
    warnings: &mut Vec<String>,
) -> Result<Vec<Arc<Survey>>> {
    if sent.len() > MOST_SURVEYS {
        let count = sent.len();
        return Err(Error::TooLarge(format!(
            "there are {count} surveys; give at most {MOST_SURVEYS}"
        )));
    }
    let mut surveys: Vec<Arc<Survey>> = Vec::new();
    for (index, survey) in sent.iter().enumerate() {
        let (survey, doubts) = survey
            .on_grid(scales)
            .map_err(|error| error.within(format_args!("surveys[{index}]")))?;
        ensure!(
            !surveys.iter().any(|earlier| earlier.repeats(&survey)),
            "surveys[{index}] repeats an earlier map, which would count twice; give each once"
        );
        surveys.push(Arc::new(survey));
        warnings.extend(doubts);
    }
    Ok(surveys)
}
