//! A monitor's field.

use std::sync::Arc;

use super::estimator::Estimator;
use super::history::Past;
use super::{Monitor, QueryTime};
use crate::Progress;
use crate::failure::Outcome;
use crate::service::Service;
use crate::service::reconstruct::{Answer, Extra, Output};

/// Reconstructs a monitor's field.
pub(crate) type Solve<'a> = &'a dyn Fn(Output) -> Outcome<Answer>;

impl Service {
    /// Gives the field from the readings up to a time, by default the latest reading's. On a
    /// blocking thread, `respond` solves for the part that it wants, and encodes that.
    pub(crate) async fn monitor_field<T: Send + 'static>(
        self: &Arc<Self>,
        name: &str,
        time: Option<QueryTime>,
        (include, chance): (Vec<Extra>, Option<String>),
        respond: impl FnOnce(&Monitor, Solve) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let past = self.past(name, move |monitor| cutoff_times(monitor, time.as_ref())).await?;
        let service = self.clone();
        let queue = self.queues.for_gauges(past.monitor.legend.gauges.len());
        let work = move |progress: &Progress| {
            let solve =
                |output| field(&service, &past, &include, chance.as_deref(), output, progress);
            respond(&past.monitor, &solve)
        };
        queue.run(work).await
    }
}

fn cutoff_times(monitor: &Monitor, time: Option<&QueryTime>) -> Outcome<Vec<i64>> {
    Ok(vec![monitor.time("time", time)?.unwrap_or_else(|| monitor.latest())])
}

fn field(
    service: &Service,
    past: &Past,
    include: &[Extra],
    chance: Option<&str>,
    output: Output,
    progress: &Progress,
) -> Outcome<Answer> {
    let estimator = Estimator::showing(service, past, include, chance)?;
    let request = &estimator.request;
    let cutoff = &past.cutoffs[0];
    let time = past.monitor.axis.days(cutoff.time);
    let mut answer = Answer::gather(request, output, None, |sink| {
        let inferred = estimator.infer(&request.plan, cutoff, time, progress)?;
        Ok(vec![sink.take(0, Some(time), inferred, &[])?])
    })?;
    answer.reports[0].warnings.extend(estimator.warnings);
    Ok(answer)
}
