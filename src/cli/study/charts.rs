//! Error against budget.

use super::sheet::{COLOURS, Drawing, INK, Pixel, number};
use crate::study::{Estimator, Evaluated, EvaluationRow, Regime, Scores};

const PANEL: Pixel = (380.0, 290.0);
const LEGEND: f64 = 28.0;
const RULE: &str = "#e4e4e4";

/// One metric.
struct Panel<'a> {
    title: String,
    logarithmic: bool,
    value: Box<dyn Fn(&Scores) -> f64 + 'a>,
}

/// A panel for each of the paper's metrics, and one for each property's RMSE.
pub(super) fn curves(title: &str, evaluated: &Evaluated) -> String {
    let panel = |title: &str, logarithmic, value| Panel { title: title.into(), logarithmic, value };
    let mut panels = vec![
        panel("Relative error", true, Box::new(|scores: &Scores| scores.joint.relative_error)),
        panel("SSIM", false, Box::new(|scores: &Scores| scores.joint.ssim)),
        panel("PSNR, dB", false, Box::new(|scores: &Scores| scores.joint.psnr)),
    ];
    for (name, unit) in &evaluated.units {
        let title = format!("RMSE of {name}{}", unit.map_or(String::new(), |u| format!(", {u}")));
        panels.push(panel(&title, true, Box::new(move |scores: &Scores| scores.rmse[name])));
    }
    let columns = if panels.len() == 4 { 2 } else { 3 };
    let corner =
        |column: usize, row: usize| (PANEL.0 * column as f64, LEGEND + PANEL.1 * row as f64);
    let mut sheet = Drawing::new(title, corner(columns, panels.len().div_ceil(columns)));
    let series: Vec<_> = evaluated.rows.chunk_by(|a, b| a.solver == b.solver).collect();
    for (at, rows) in series.iter().enumerate() {
        let (x, solver) = (16.0 + 122.0 * at as f64, rows[0].solver);
        sheet.line(&[(x, 10.0), (x + 24.0, 10.0)], colour(solver), 3.0);
        sheet.text(solver.name(), (x + 30.0, 14.0), 13, "start");
    }
    for (at, panel) in panels.iter().enumerate() {
        panel.draw(&mut sheet, corner(at % columns, at / columns), evaluated.regime, &series);
    }
    sheet.finish()
}

fn colour(estimator: Estimator) -> &'static str {
    match estimator {
        Estimator::Admm => COLOURS[0],
        Estimator::Kriging => COLOURS[1],
        Estimator::PodQdeim => COLOURS[2],
        Estimator::Random => COLOURS[3],
        Estimator::Persistence => INK,
        Estimator::Mean => "#a5a5a5",
    }
}

impl Panel<'_> {
    /// Each series' mean as a line, within the band of its 95 % interval.
    fn draw(
        &self,
        sheet: &mut Drawing,
        corner: Pixel,
        regime: Regime,
        series: &[&[EvaluationRow]],
    ) {
        let (left, right) = (corner.0 + 64.0, corner.0 + PANEL.0 - 18.0);
        let (top, bottom) = (corner.1 + 30.0, corner.1 + PANEL.1 - 46.0);
        let (rows, grid) = (series.iter().copied().flatten(), regime == Regime::Grid);
        let x = ChartAxis::about(rows.clone().map(|row| row.budget as f64), grid, [left, right]);
        let y = ChartAxis::about(
            rows.map(|row| (self.value)(&row.mean)),
            self.logarithmic,
            [bottom, top],
        );
        sheet.text(&self.title, (left, top - 9.0), 14, "start");
        let budget = if grid { "sensors" } else { "wells" };
        sheet.text(budget, (f64::midpoint(left, right), bottom + 33.0), 12, "middle");
        for tick in x.ticks().into_iter().filter(|tick| tick.fract() == 0.0) {
            sheet.line(&[(x.pixel(tick), top), (x.pixel(tick), bottom)], RULE, 1.0);
            sheet.text(&number(tick, 6), (x.pixel(tick), bottom + 16.0), 12, "middle");
        }
        for tick in y.ticks() {
            sheet.line(&[(left, y.pixel(tick)), (right, y.pixel(tick))], RULE, 1.0);
            sheet.text(&number(tick, 6), (left - 6.0, y.pixel(tick) + 4.0), 12, "end");
        }
        sheet.line(&[(left, top), (left, bottom), (right, bottom)], INK, 1.0);
        for rows in series.iter().rev() {
            let line = |of: fn(&EvaluationRow) -> &Scores| {
                let point = |row: &EvaluationRow| {
                    (x.pixel(row.budget as f64), y.pixel((self.value)(of(row))))
                };
                Vec::from_iter(rows.iter().map(point))
            };
            let (mean, mut band) = (line(|row| &row.mean), line(|row| &row.low));
            band.extend(line(|row| &row.high).iter().rev());
            let colour = colour(rows[0].solver);
            sheet.band(&band, colour);
            match mean[..] {
                [only] => sheet.circle(only, 4.0, colour, 1.0),
                _ => sheet.line(&mean, colour, 2.0),
            }
        }
    }
}

/// A linear or logarithmic axis.
struct ChartAxis {
    /// The values at its ends, or their logarithms.
    ends: [f64; 2],
    logarithmic: bool,
    pixels: [f64; 2],
}

impl ChartAxis {
    /// Spans `values` and a little more. It is linear if any of them is 0.
    fn about(
        values: impl Iterator<Item = f64> + Clone,
        logarithmic: bool,
        pixels: [f64; 2],
    ) -> Self {
        let logarithmic = logarithmic && values.clone().all(|value| value > 0.0);
        let places = values.map(|value| if logarithmic { value.log10() } else { value });
        let (low, high) =
            (places.clone().fold(f64::MAX, f64::min), places.fold(f64::MIN, f64::max));
        let varies = high - low > 1e-6 * high.abs();
        let padding = if varies { 0.03 * (high - low) } else { (0.1 * high.abs()).max(0.5) };
        Self { ends: [low - padding, high + padding], logarithmic, pixels }
    }

    /// Values beyond an end are drawn at it.
    fn pixel(&self, value: f64) -> f64 {
        let place = if self.logarithmic { value.max(f64::MIN_POSITIVE).log10() } else { value };
        let share = (place - self.ends[0]) / (self.ends[1] - self.ends[0]);
        self.pixels[0] + (self.pixels[1] - self.pixels[0]) * share.clamp(0.0, 1.0)
    }

    /// A few round values.
    fn ticks(&self) -> Vec<f64> {
        let [start, end] = self.ends;
        let [low, high] =
            if self.logarithmic { self.ends.map(|end| 10f64.powf(end)) } else { self.ends };
        if self.logarithmic && end - start > 0.9 {
            let rungs: &[f64] = if end - start < 3.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
            let decades = (start.floor() as i32..=end as i32).map(|power| 10f64.powi(power));
            let ticks = decades.flat_map(|decade| rungs.iter().map(move |rung| rung * decade));
            return ticks.filter(|tick| (low..=high).contains(tick)).collect();
        }
        let least = (high - low) / 7.0;
        let decade = 10f64.powf(least.log10().floor());
        let step = decade
            * [1.0, 2.0, 5.0].into_iter().find(|rung| rung * decade >= least).unwrap_or(10.0);
        ((low / step).ceil() as i64..=(high / step).floor() as i64)
            .map(|n| n as f64 * step)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn axes_have_round_ticks_however_narrow_their_range() {
        let ticks = |values: [f64; 2], logarithmic| {
            let ticks = ChartAxis::about(values.into_iter(), logarithmic, [0.0, 1.0]).ticks();
            Vec::from_iter(ticks.iter().map(|&tick| number(tick, 6))).join(" ")
        };
        assert_eq!(ticks([1.0, 30.0], false), "5 10 15 20 25 30");
        assert_eq!(ticks([0.008, 0.3], true), "0.01 0.02 0.05 0.1 0.2");
        assert_eq!(ticks([0.011, 0.014], true), "0.011 0.0115 0.012 0.0125 0.013 0.0135 0.014");
        assert_eq!(ticks([0.0, 0.0], true), "-0.4 -0.2 0 0.2 0.4");
    }
}
