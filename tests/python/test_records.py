"""Fields from well records on the Egg model (Jansen et al., 2014), judged as the benchmark does.

The last 16 realisations are left alone, so that they stay a blind test.
"""

import numpy as np
import pytest
from ensemble import Ensemble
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
