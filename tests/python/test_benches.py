"""The benchmarks' own arithmetic, on which the manual's figures rest."""

from types import SimpleNamespace

import numpy as np
import pytest
from surveys import NOISE, Seismic
from trial import Judge, Options


@pytest.mark.parametrize("band", [80, 90])
def test_a_band_covers_its_width_of_normal_errors(band):
    truth = np.random.default_rng(0).normal(5, 2, (40, 1, 1000))
    estimate = np.stack([np.full((1, 1000), 5), np.full((1, 1000), 2)])
    score = Judge.of(truth, band).score(truth, estimate)
    assert score.covered == pytest.approx([band / 100], abs=0.01)
    assert score.errors == pytest.approx([2], abs=0.02)


def test_validation_and_fewer_test_runs_never_test_a_learnt_run():
    assert Options().split(80, 16, 10) == (range(64), range(64, 80))
    assert Options(test_runs=2).split(80, 16, 10) == (range(64), range(64, 66))
    assert Options(validate=True).split(80, 16, 10) == (range(54), range(54, 64))


def test_a_survey_is_the_change_by_pore_volume_with_one_error_in_each_bin():
    mask = np.ones((30, 31, 2), bool)
    mask[:3, :4] = False
    columns = mask.sum() // 2
    states = np.stack([np.full(2 * columns, 0.8), np.tile([0.7, 0.3], columns)])
    runs = SimpleNamespace(
        mask=mask,
        times=np.array([0.0, 720.0]),
        properties=["oil_saturation"],
        states=states[None, :, None],
        pore_volumes=np.tile([3.0, 1.0], (1, columns)),
    )
    seismic = Seismic(runs, "oil_saturation")
    assert seismic.change(0, 1) == pytest.approx(-0.2)

    values = np.array(seismic.survey(0, 1)["values"], float).reshape(30, 31)
    assert np.array_equal(np.isnan(values), ~mask[..., 0])
    bins = values[3:, :30].reshape(9, 3, 10, 3)
    assert np.ptp(bins, axis=(1, 3)).max() < 1e-4
    assert bins.std() == pytest.approx(NOISE, rel=0.2)
