//! A survey that comes as a file, with what it shows in the query.

use serde::Deserialize;
use utoipa::IntoParams;

use super::monitors::filled;
use crate::Result;
use crate::field::{Site, Unit};
use crate::formats::readings::Decimal;
use crate::formats::surveys::{self, MapOptions};
use crate::method::Resolution;
use crate::method::survey::MOST_POINTS;
use crate::service::readings::{SentSurvey, Time};

/// What a survey's file does not say.
#[derive(Default, PartialEq, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct SurveyQuery {
    /// Needed for a file: when the survey was shot, as a number on the dataset's axis or an ISO 8601 date.
    #[serde(default, deserialize_with = "filled")]
    pub time: Option<String>,
    /// For a file: the earlier time since which the map shows the change.
    #[serde(default, deserialize_with = "filled")]
    pub baseline: Option<String>,
    /// Needed for a file: what was mapped, such as `oil_saturation`.
    #[serde(default, deserialize_with = "filled")]
    pub property: Option<String>,
    /// For a file: the layers that the map is a mean over, such as `0:7`, with the end excluded. Default: all.
    #[serde(default, deserialize_with = "filled")]
    pub layers: Option<String>,
    /// For a file: the standard deviation of one bin, in the map's unit.
    #[serde(default, deserialize_with = "filled")]
    pub noise: Option<f64>,
    /// For a file: the size over which the map is blurred, such as `cells:3` or `metres:150`.
    #[serde(default, deserialize_with = "filled")]
    pub resolution: Option<String>,
    /// For a file: the unit of the values and the noise, such as `percent`.
    #[serde(default, deserialize_with = "filled")]
    pub unit: Option<String>,
    /// For a table: the title of the column of values, where there are several.
    #[serde(default, deserialize_with = "filled")]
    pub column: Option<String>,
    /// For a table of i and j: the number of the first cell. Default: 0.
    #[serde(default, deserialize_with = "filled")]
    #[param(maximum = 1)]
    pub index_base: Option<usize>,
    /// For a table: how to read a number such as 1,234.
    pub decimal: Option<Decimal>,
    /// For a workbook: the sheet. Default: the first that holds a map.
    #[serde(default, deserialize_with = "filled")]
    pub sheet: Option<String>,
}

impl SurveyQuery {
    /// Returns the survey whose map is in a file.
    pub(super) fn read(&self, bytes: &[u8], site: &Site) -> Result<SentSurvey> {
        // The query is checked first, since a large file takes a while to read.
        let mut survey = self.without_map()?;
        let options = MapOptions {
            column: self.column.clone(),
            index_base: self.index_base,
            decimal: self.decimal,
            sheet: self.sheet.clone(),
        };
        let file = surveys::read(bytes, site, &options, MOST_POINTS)?;
        if let Some((given, stated)) = survey.unit.zip(file.unit) {
            ensure!(
                given == stated,
                "unit is {given}, but the table says that its values are in {stated}; leave unit out, or correct the table"
            );
        }
        survey.unit = survey.unit.or(file.unit);
        survey.warnings = file.warnings;
        Ok(survey.with_map(file.map))
    }

    fn without_map(&self) -> Result<SentSurvey> {
        let Some((time, property)) = self.time.clone().zip(self.property.clone()) else {
            return Err(invalid!(
                "a survey's file does not say when it was shot or what it shows; give both in the query, as in ?time=2024-01-01&property=oil_saturation, and add baseline if it is a change"
            ));
        };
        let unit = self.unit.as_deref().map(str::parse::<Unit>).transpose();
        Ok(SentSurvey {
            time: Time::Date(time),
            baseline: self.baseline.clone().map(Time::Date),
            property,
            layers: self.layers.as_deref().map(layers).transpose()?,
            values: None,
            points: None,
            noise: self.noise,
            resolution: self.resolution.as_deref().map(resolution).transpose()?,
            unit: unit.map_err(|error| error.within("unit"))?,
            warnings: Vec::new(),
        })
    }
}

/// Reads `0:7`, or the JSON's `[0, 7]` with or without its brackets.
fn layers(text: &str) -> Result<[usize; 2]> {
    let ends = text.trim_matches(['[', ']']).split_once([':', ',']);
    let ends =
        ends.and_then(|(first, end)| Some([first.trim().parse().ok()?, end.trim().parse().ok()?]));
    ends.ok_or_else(|| {
        invalid!("layers: {text:?} is not first:end; they count from 0 and the end is excluded, so the top seven are 0:7")
    })
}

/// Reads `cells:3` or `metres:150`.
fn resolution(text: &str) -> Result<Resolution> {
    let parts = text.split_once(':').map(|(unit, size)| (unit.trim(), size.trim().parse().ok()));
    match parts {
        Some(("cells", cells @ Some(_))) => Ok(Resolution { cells, metres: None }),
        Some(("metres" | "meters", metres @ Some(_))) => Ok(Resolution { cells: None, metres }),
        _ => Err(invalid!(
            "resolution: {text:?} is not a size with its unit; write cells:3 or metres:150"
        )),
    }
}
