//! A survey as a caller sends it, and its way onto a model's grid.

use std::sync::Arc;

use jiff::tz::TimeZone;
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
    pub time: Time,
    /// With this, the map is the value at `time` less that at this earlier time.
    pub baseline: Option<Time>,
    /// What was mapped, such as `oil_saturation`.
    pub property: String,
    /// The first layer and the one after the last, from 0. Default: all.
    #[schema(value_type = Option<Vec<usize>>, min_items = 2, max_items = 2)]
    pub layers: Option<[usize; 2]>,
    /// A value for each column, flat over `[i, j]` with `j` running fastest; null where nothing was seen.
    pub values: Option<Vec<Option<f64>>>,
    /// In place of `values`, a list of `[x, y, value]` in the map's coordinates.
    #[schema(value_type = Option<Vec<Vec<Option<f64>>>>)]
    pub points: Option<Vec<(f64, f64, Option<f64>)>>,
    /// The standard deviation of one bin of the resolution. Default: 0.05 for a saturation, and
    /// otherwise 5 % of the trained range.
    pub noise: Option<f64>,
    /// Default: three cells.
    pub resolution: Option<Resolution>,
    /// The unit of the values and the noise. Default: that of the property's readings.
    pub unit: Option<Unit>,
    /// What had to be assumed in reading its file.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl SentSurvey {
    /// Returns it on the model's grid and in the model's unit, with any reasons to doubt it.
    pub(crate) fn on_grid(&self, scales: &Scales) -> Result<(Survey, Vec<String>)> {
        let site = scales.site;
        let property = site.property(&self.property)?;
        let conversion =
            scales.conversion_of_survey(property, self.unit, self.baseline.is_some())?;
        let [first, end] = self.layers.unwrap_or([0, site.grid().layers()]);
        let acquisition = Acquisition {
            time: Time::on_axis(Some(&self.time), "time", site)?.unwrap_or_default(),
            baseline: Time::on_axis(self.baseline.as_ref(), "baseline", site)?,
            property,
            layers: first..end,
            noise: self.noise.map(|noise| noise * conversion.factor),
            resolution: self.resolution.unwrap_or_default(),
        };
        let mut map = self.map_as_sent()?;
        match &mut map {
            MapValues::Columns(values) => {
                values.iter_mut().for_each(|value| *value = conversion.apply(*value));
            }
            MapValues::Points(points) => {
                points.iter_mut().for_each(|[.., value]| *value = conversion.apply(*value));
            }
        }
        let (survey, doubts) = Survey::new(site, acquisition, &map)?;
        Ok((survey, [self.warnings.clone(), doubts].concat()))
    }

    /// Takes its dates to be in this zone, where they name none.
    pub(crate) fn localise(&mut self, zone: &TimeZone) -> Result<()> {
        Time::localise(Some(&mut self.time), "time", zone)?;
        Time::localise(self.baseline.as_mut(), "baseline", zone)
    }

    /// Returns it with a map that did not come as JSON.
    pub(crate) fn with_map(self, map: MapValues) -> Self {
        match map {
            MapValues::Columns(values) => {
                Self { values: Some(values.into_iter().map(Some).collect()), ..self }
            }
            MapValues::Points(points) => {
                let points = points.into_iter().map(|[x, y, value]| (x, y, Some(value)));
                Self { points: Some(points.collect()), ..self }
            }
        }
    }

    /// Returns its map, in its own unit.
    pub(crate) fn map_as_sent(&self) -> Result<MapValues> {
        match (&self.values, &self.points) {
            (Some(values), None) => Ok(MapValues::Columns(
                values.iter().map(|value| value.unwrap_or(f64::NAN)).collect(),
            )),
            (None, Some(points)) if points.len() > MOST_POINTS => Err(Error::TooLarge(format!(
                "the map has {} points; thin it to at most {MOST_POINTS}, since it is averaged in bins anyway",
                points.len()
            ))),
            (None, Some(points)) => {
                let seen = points.iter().filter_map(|&(x, y, value)| Some([x, y, value?]));
                Ok(MapValues::Points(seen.collect()))
            }
            _ => Err(invalid!("give either values, by i and j, or points, by their coordinates")),
        }
    }
}

impl Scales<'_> {
    /// Returns how the values of a survey get from its unit to the model's.
    pub(crate) fn conversion_of_survey(
        &self,
        property: usize,
        unit: Option<Unit>,
        is_change: bool,
    ) -> Result<Conversion> {
        let conversion = self.conversion(Measure::Property(property), unit)?;
        // A change is the same in gauge pressure as in absolute.
        Ok(if is_change { Conversion { offset: 0.0, ..conversion } } else { conversion })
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
