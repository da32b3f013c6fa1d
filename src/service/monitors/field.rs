//! A monitor's field.

use std::sync::Arc;

use super::estimator::Estimator;
use super::history::Past;
use super::{Monitor, QueryTime};
use crate::Progress;
use crate::failure::Outcome;
use crate::method;
use crate::service::Service;
use crate::service::reconstruct::{Answer, Extra, Output};

/// Reconstructs a monitor's field.
pub(crate) type Solve<'a> = &'a dyn Fn(Output) -> Outcome<Answer>;

/// What a monitor's field is to show.
pub(crate) struct FieldRequest {
    pub include: Vec<Extra>,
    pub chance: Option<String>,
    /// With this, the field is the change since then.
    pub baseline: Option<QueryTime>,
    /// Whether to draw on the surveys. The default time is the same either way.
    pub uses_surveys: bool,
}

impl Service {
    /// Gives the field from the readings up to a time, by default the latest reading's. On a
    /// blocking thread, `respond` solves for the part that it wants, and encodes that.
    pub(crate) async fn monitor_field<T: Send + 'static>(
        self: &Arc<Self>,
        name: &str,
        time: Option<QueryTime>,
        request: FieldRequest,
        respond: impl FnOnce(&Monitor, Solve) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let wants_bands =
            request.include.iter().any(|extra| matches!(extra, Extra::Std | Extra::Volumes))
                || request.chance.as_ref().is_some_and(|chance| !chance.is_empty());
        ensure!(
            request.baseline.is_none() || !wants_bands,
            "baseline: a change has no std, volumes or chance; leave those out"
        );
        let mut past = self.past_until(name, time).await?;
        if !request.uses_surveys {
            past.surveys.clear();
        }
        let service = self.clone();
        let queue = past.queue(self);
        let work = move |progress: &Progress| {
            respond(&past.monitor, &|output| field(&service, &past, &request, output, progress))
        };
        queue.run(work).await
    }
}

fn field(
    service: &Service,
    past: &Past,
    asked: &FieldRequest,
    output: Output,
    progress: &Progress,
) -> Outcome<Answer> {
    let monitor = &past.monitor;
    let baseline = monitor.time("baseline", asked.baseline.as_ref())?;
    let mut estimator = Estimator::showing(service, past, &asked.include, asked.chance.as_deref())?;
    estimator.request.shows_change = baseline.is_some();
    let request = &estimator.request;
    let cutoff = &past.cutoffs[0];
    let time = monitor.axis.days(cutoff.time);
    let mut answer = Answer::gather(request, output, None, |sink| {
        let mut inferred = estimator.infer(&request.plan, cutoff, time, progress)?;
        if let Some(baseline) = baseline {
            // Both fields come from the same readings, so that their difference is the reservoir's.
            let earlier =
                estimator.infer(&request.plan, cutoff, monitor.axis.days(baseline), progress)?;
            subtract(&mut inferred, &earlier);
        }
        Ok(vec![sink.take(0, Some(time), inferred, &[])?])
    })?;
    answer.reports[0].warnings.extend(estimator.warnings);
    Ok(answer)
}

fn subtract(later: &mut method::Answer, earlier: &method::Answer) {
    if let Some((later, earlier)) = later.field.as_mut().zip(earlier.field.as_ref()) {
        later.values.iter_mut().zip(&earlier.values).for_each(|(later, earlier)| *later -= earlier);
    }
}
