"""Fields from well records on the Egg model (Jansen et al., 2014), judged as the benchmark does.

The last 16 realisations are left alone, so that they stay a blind test.
"""

import numpy as np
import planning
import pytest
from ensemble import Ensemble
from surveys import CASES, Bench, Seismic
from trial import Options, Trial, noisy_records, trained


@pytest.fixture(scope="module")
def trial(binary, data):
    runs = Ensemble.read(data / "egg")
    tested = runs.part(range(56, 64))
    with trained(binary, runs.part(range(32))) as model:
        yield Trial(model, tested, noisy_records(tested), [2, 5, 10], (), Options(band=90))


@pytest.mark.parametrize(("years", "most"), [(0, [0.3, 0.95]), (1, [0.4, 0.97])])
def test_records_beat_the_mean_of_the_runs_within_honest_bands(trial, years, most):
    times = trial.tested.times

    def estimate(run, step):
        return trial.model.estimate(trial.records[run].until(times[step - years]), times[step])

    estimates = trial.each(estimate)
    score = trial.score(estimates)
    shares = score.errors / trial.unread().errors
    assert all(shares < most), shares
    assert all((score.covered > 0.8) & (score.covered < 0.97)), score.covered
    oil = estimates[:, :, 0, 1]
    learnt = trial.learnt.states[:, :, 1]
    assert learnt.min() - 1e-4 <= oil.min() and oil.max() <= learnt.max() + 1e-4


def test_the_volumes_lie_near_the_sums_over_the_true_cells(trial):
    runs = trial.tested
    true = (runs.states[:, -1, 1] * runs.pore_volumes).sum(1)
    answers = [trial.model.describe(known, runs.times[-1], "volumes") for known in trial.records]
    low, mid, high = (
        np.array([answer["volumes"]["field"]["oil_volume"][key] for answer in answers])
        for key in ("low", "mid", "high")
    )
    assert np.abs(mid / true - 1).mean() < 0.02
    assert np.mean((low <= true) & (true <= high)) >= 0.5 and all(high - low < 0.08 * true)


def test_a_survey_shows_the_saturation_and_spares_the_pressure(trial):
    bench = Bench(trial, "oil_saturation")
    records, survey, both = (
        trial.score(trial.each(lambda run, step, case=case: bench.estimate(case, run, step)[0]))
        for case in CASES
    )
    assert survey.errors[1] < 0.65 * trial.unread().errors[1], survey.errors
    assert all(both.errors < 1.02 * np.minimum(records.errors, survey.errors)), both.errors
    assert all((both.covered > 0.8) & (both.covered < 0.97)), both.covered


def test_planned_meters_and_surveys_leave_about_the_expected_error(trial):
    bench = planning.Bench(trial, step=5, draws=0)
    meters = trial.model.place(among="meters", time=bench.day, budget=3)["meters"]
    pressure = bench.error_with_meters(meters)[0]
    assert pressure == pytest.approx(meters[-1]["expected_error"]["pressure"], rel=0.3)

    seismic = Seismic(trial.tested, "oil_saturation")
    times = [360, bench.day, 3600]
    (best,) = trial.model.place(
        among="surveys", survey=seismic.design, times=times, time=bench.day, budget=1
    )["surveys"]
    oil = [bench.error_with_surveys(seismic, [{"time": time}])[1] for time in times]
    assert best["time"] == times[np.argmin(oil)]
    assert min(oil) == pytest.approx(best["expected_error"]["oil_saturation"], rel=0.25)
