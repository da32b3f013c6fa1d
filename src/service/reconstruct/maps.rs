//! Gathering the model's answers into the maps that the caller gets.

use bytesize::ByteSize;

use super::{Report, Request};
use crate::failure::{Kind, Outcome};
use crate::field::Field;
use crate::formats::export::{Maps, Selection};
use crate::method;
use crate::service::limits::within;

/// The maps of all snapshots, and a report on each.
pub(crate) struct Answer {
    pub maps: Maps,
    pub reports: Vec<Report>,
}

/// What the caller will do with the answer.
pub(crate) struct Output {
    pub selection: Selection,
    pub summaries: bool,
    pub bytes_per_value: usize,
}

/// Takes the model's answers as they come, from any thread.
pub(in crate::service) struct Sink<'a> {
    request: &'a Request<'a>,
    summaries: bool,
    /// Stores the field of the snapshot with this index, and its further maps.
    store: &'a (dyn Fn(usize, Field, Option<Field>) + Sync),
}

impl Answer {
    /// Lets `solve` fill the maps, once it is clear that they fit the limit. A batch has `times`.
    pub(in crate::service) fn gather(
        request: &Request,
        output: Output,
        times: Option<Vec<Option<f64>>>,
        solve: impl FnOnce(&Sink) -> Outcome<Vec<Report>>,
    ) -> Outcome<Self> {
        let mut maps =
            Maps::new(output.selection, request.scales.properties(), request.shows_std, times)
                .with_chance(request.chance.is_some());
        let bytes = ByteSize(maps.len().saturating_mul(output.bytes_per_value) as u64);
        let limit = request.service.limits.max_response;
        within("the size of the answer", bytes, limit, "--max-response")?;
        let summaries = output.summaries;
        let mut reports = maps.fill(|store| solve(&Sink { request, summaries, store }))?;
        reports[0].warnings.extend(request.scales.warnings());
        Ok(Self { maps, reports })
    }
}

impl Sink<'_> {
    /// Stores the maps of the snapshot with this index in the caller's units, and returns its report.
    pub(in crate::service) fn take(
        &self,
        index: usize,
        time: Option<f64>,
        mut answer: method::Answer,
        named_wells: &[Option<usize>],
    ) -> Outcome<Report> {
        let scales = &self.request.scales;
        let field = answer.field.take();
        let mut field = field.ok_or_else(|| Kind::Bug.because("the field was not asked for"))?;
        match self.request.shows_change {
            true => scales.convert_std(&mut field)?,
            false => scales.convert(&mut field)?,
        }
        let further = answer.std.take().map(|std| self.further_maps(&field, std)).transpose()?;
        let mut report = Report::new(self.request, time, answer, named_wells);
        if self.summaries {
            report.summaries = field.summaries(scales.site.grid());
        }
        (self.store)(index, field, further);
        Ok(report)
    }

    /// Returns the maps that follow the properties': their deviations if shown, and then the chance.
    fn further_maps(&self, field: &Field, mut std: Field) -> Outcome<Field> {
        let Request { scales, chance, shows_std, .. } = self.request;
        scales.convert_std(&mut std)?;
        if let Some(condition) = chance {
            let chances = condition.chances(scales, field, &std);
            if !shows_std {
                std.values.clear();
            }
            std.values.extend(chances);
        }
        Ok(std)
    }
}
