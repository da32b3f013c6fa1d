//! A survey as a monitor keeps it: as it was sent, by name and date, and apart from any model.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::failure::{Kind, Outcome};
use crate::field::{Gauge, Geometry, LengthUnit, Site, Unit};
use crate::formats::readings::spellings;
use crate::method::survey::MapValues;
use crate::method::{Resolution, Source};
use crate::service::monitors::legend::TimeAxis;
use crate::service::readings::{Scales, SentSurvey, Time};
use crate::store::SurveyRecord;

/// The hexadecimal digits of an id. A monitor has too few surveys for two to share so many.
const ID_DIGITS: usize = 16;

/// All that is stored of a survey but its map. A change to it needs a migration.
#[derive(Clone, Serialize, Deserialize)]
pub(in crate::service::monitors) struct Description {
    /// This is a stored time, as the baseline is.
    pub time: i64,
    pub baseline: Option<i64>,
    pub property: String,
    /// This is none for all layers.
    pub layers: Option<[usize; 2]>,
    pub noise: Option<f64>,
    pub resolution: Resolution,
    /// The unit of the values and the noise.
    pub unit: Option<Unit>,
    /// The number of values that are defined.
    pub points: usize,
    layout: Layout,
    /// The hash of the map's bytes.
    digest: String,
}

/// How the numbers of a stored map are laid out.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Layout {
    /// There is a value or NaN for each column of a grid of this shape, flat over `[i, j]`.
    Columns([usize; 2]),
    /// Each point has x and y in this unit, and then its value.
    Points(LengthUnit),
}

impl Description {
    /// Returns what is to be stored of a survey that fits the model of `scales`: this, and its map.
    pub(super) fn new(
        sent: &SentSurvey,
        scales: &Scales,
        axis: TimeAxis,
    ) -> Result<(Self, Vec<u8>)> {
        let site = scales.site;
        let (layout, points, numbers) = match sent.map_as_sent()? {
            MapValues::Columns(values) => {
                let defined = values.iter().filter(|value| !value.is_nan()).count();
                (Layout::Columns(map_shape(site)), defined, values)
            }
            MapValues::Points(points) => {
                (Layout::Points(map_unit(site)), points.len(), points.into_flattened())
            }
        };
        let map = Vec::from_iter(numbers.into_iter().map(f64::to_le_bytes)).into_flattened();
        let time = Time::on_axis(Some(&sent.time), "time", site)?.unwrap_or_default();
        let baseline = Time::on_axis(sent.baseline.as_ref(), "baseline", site)?;
        let source = Source::Gauge(Gauge::of_cell(site.property(&sent.property)?, 0));
        let description = Self {
            time: axis.stored(time)?,
            baseline: baseline.map(|days| axis.stored(days)).transpose()?,
            property: sent.property.clone(),
            layers: sent.layers.filter(|&layers| layers != [0, site.grid().layers()]),
            noise: sent.noise,
            resolution: sent.resolution.unwrap_or_default(),
            unit: sent.unit.or(scales.shown_unit(&source)),
            points,
            layout,
            digest: blake3::hash(&map).to_string(),
        };
        Ok((description, map))
    }

    pub(in crate::service::monitors) fn of(record: &SurveyRecord) -> Outcome<Self> {
        Ok(serde_json::from_str(&record.description)?)
    }

    /// Surveys of the same thing at the same time have the same id, and so replace one another.
    pub(super) fn id(&self) -> String {
        let subject = serde_json::json!([self.time, self.baseline, self.property, self.layers]);
        blake3::hash(subject.to_string().as_bytes()).to_hex()[..ID_DIGITS].into()
    }

    pub(super) fn record(&self) -> Outcome<SurveyRecord> {
        Ok(SurveyRecord { id: self.id(), description: serde_json::to_string(self)? })
    }

    /// Returns the name that a site has for its property, or else the stored one.
    pub(super) fn property_in<'a>(&'a self, site: &'a Site) -> &'a str {
        let known = spellings::property(site.properties(), &self.property);
        known.map_or(&self.property, |index| &site.properties()[index].name)
    }

    /// Fails unless these are the bytes of its map.
    pub(super) fn check_map(&self, map: &[u8]) -> Outcome<()> {
        if blake3::hash(map).to_string() != self.digest {
            let cause = "its stored map is damaged; send it again";
            return Err(Kind::Unavailable.because(cause));
        }
        Ok(())
    }

    /// Returns the survey as it would be sent to a model that has this site and this axis.
    pub(super) fn to_sent(&self, map: &[u8], site: &Site, axis: TimeAxis) -> Result<SentSurvey> {
        let numbers =
            Vec::from_iter(map.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)));
        let map = match self.layout {
            Layout::Columns(shape) => {
                ensure!(
                    shape == map_shape(site),
                    "it was sent by i and j for a grid of {} by {}, which the model no longer has; send it again for the new grid",
                    shape[0],
                    shape[1]
                );
                MapValues::Columns(numbers)
            }
            Layout::Points(unit) => {
                let factor = unit.metres() / map_unit(site).metres();
                let points = numbers.as_chunks().0.iter();
                MapValues::Points(
                    points.map(|&[x, y, value]| [x * factor, y * factor, value]).collect(),
                )
            }
        };
        let sent = SentSurvey {
            time: Time::Number(axis.days(self.time)),
            baseline: self.baseline.map(|time| Time::Number(axis.days(time))),
            property: self.property_in(site).into(),
            layers: self.layers,
            values: None,
            points: None,
            noise: self.noise,
            resolution: Some(self.resolution),
            unit: self.unit,
            warnings: Vec::new(),
        };
        Ok(sent.with_map(map))
    }
}

pub(super) fn map_shape(site: &Site) -> [usize; 2] {
    let shape = site.grid().shape();
    [shape[0], shape[1]]
}

fn map_unit(site: &Site) -> LengthUnit {
    site.geometry().map(Geometry::map_unit).unwrap_or_default()
}
