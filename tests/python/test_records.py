"""Fields from well records on the Egg model (Jansen et al., 2014), judged as the benchmark does.

The last 16 realisations are left alone, so that they stay a blind test.
"""

import numpy as np
import pytest
from ensemble import Ensemble
from records_client import Client
from records_trial import BAND, Trial, overall, rmse


@pytest.fixture(scope="module")
def trial(binary, data, tmp_path_factory):
    field = Ensemble.read(data / "egg")
    learnt, tested = field.part(range(32)), field.part(range(56, 64))
    with Client.start(binary, tmp_path_factory.mktemp("egg"), field) as client:
        client.upload()
        client.train("all", learnt.names)
        yield Trial(client, learnt, tested, [2, 5, 10], ())


@pytest.mark.parametrize(("years", "most"), [(0, [0.3, 0.95]), (1, [0.4, 0.97])])
def test_records_beat_the_mean_of_the_runs_within_honest_bands(trial, years, most):
    times, truth = trial.tested.times, trial.tested.states[:, trial.steps]
    estimates = trial.each(
        lambda records, step: trial.client.estimate(records.until(times[step - years]), times[step])
    )
    mean, deviation = np.moveaxis(estimates, 2, 0)
    shares = overall(rmse(truth, mean)) / overall(trial.prior_errors(trial.steps))
    assert all(shares < most), shares
    inside = (np.abs(mean - truth) <= BAND * deviation).mean((0, 1))
    covered = np.average(inside, axis=-1, weights=trial.varies)
    assert all((covered > 0.8) & (covered < 0.97)), covered
    oil, learnt = mean[:, :, 1], trial.learnt.states[:, :, 1]
    assert learnt.min() - 1e-4 <= oil.min() and oil.max() <= learnt.max() + 1e-4


def test_the_volumes_lie_near_the_sums_over_the_true_cells(trial):
    runs, last = trial.tested, trial.tested.times[-1]
    true = (runs.states[:, -1, 1] * runs.pore_volumes).sum(1)
    answers = [trial.client.describe(one, last, "volumes")["volumes"] for one in trial.records]
    low, mid, high = (
        np.array([answer["field"]["oil_volume"][key] for answer in answers])
        for key in ("low", "mid", "high")
    )
    assert np.abs(mid / true - 1).mean() < 0.02
    assert np.mean((low <= true) & (true <= high)) >= 0.5 and all(high - low < 0.08 * true)
