"""The studies against scikit-image, scikit-learn, SciPy and LAPACK."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import requests
from scipy import linalg, stats
from skimage.metrics import normalized_root_mse, peak_signal_noise_ratio, structural_similarity
from sklearn.cluster import KMeans
from sklearn.metrics import silhouette_score

DEMO = Path(__file__).parents[2] / "examples/demo/runs.h5"
TRAINED = 39


def call(method, url, **arguments):
    reply = requests.request(method, url, timeout=300, **arguments)
    assert reply.status_code in (200, 201), reply.text
    return reply.json()


@pytest.fixture(scope="module")
def paper(url):
    files = {"file": DEMO.read_bytes(), "wells": DEMO.with_name("wells.csv").read_bytes()}
    call("POST", url, data={"name": "arrays"}, files=files)
    request = {
        "name": "paper",
        "dataset": "arrays",
        "preset": "published",
        "runs": ["run1", "run2", "run3"],
    }
    models = url.replace("datasets", "models")
    call("POST", models, json=request)
    return f"{models}/paper"


@pytest.fixture(scope="module")
def runs():
    """[run, step, property, i, j] on each run's training scale, with zeros in inactive cells."""
    with h5py.File(DEMO) as file:
        fields = np.stack([file["pressure"][:3], file["soil"][:3]], axis=1)
    fields = np.moveaxis(np.nan_to_num(fields).astype(float), -1, 1)
    return fields / fields[:, :TRAINED].max(axis=(1, 3, 4), keepdims=True)


def metrics(truth, estimate):
    wang = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
    return [
        normalized_root_mse(truth, estimate),
        structural_similarity(truth, estimate, data_range=1, channel_axis=0, **wang),
        peak_signal_noise_ratio(truth, estimate, data_range=1),
    ]


def figures(scores):
    return [scores["relative_error"], scores["ssim"], scores["psnr"]]


def test_metrics_equal_scikit_images_and_intervals_scipys(paper, runs):
    request = {"budgets": [1], "solvers": ["persistence", "mean"]}
    rows = call("POST", f"{paper}/evaluations", json=request)["rows"]
    for row, guesses in zip(
        rows, [runs[:, TRAINED - 1], runs[:, :TRAINED].mean(axis=1)], strict=True
    ):
        for part, select in [
            (None, slice(2)),
            ("pressure", slice(1)),
            ("oil_saturation", slice(1, 2)),
        ]:
            by_run = [
                np.mean([metrics(truth[select], guess[select]) for truth in run[TRAINED:]], axis=0)
                for run, guess in zip(runs, guesses, strict=True)
            ]
            mean, low = (
                scores["properties"][part] if part else scores for scores in (row, row["low"])
            )
            assert figures(mean) == pytest.approx(np.mean(by_run, axis=0), rel=1e-5)
            interval = stats.ttest_1samp(by_run, 0).confidence_interval()
            assert figures(low) == pytest.approx(np.maximum(interval.low, 0), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("budget", [3, 8])
def test_pod_equals_least_squares_at_lapacks_pivots(paper, runs, budget):
    snapshots = runs[0].reshape(len(runs[0]), -1)
    mean = snapshots[:TRAINED].mean(axis=0)
    anomalies = (snapshots - mean).T
    modes = linalg.svd(anomalies[:, :TRAINED], full_matrices=False)[0][:, :budget]
    sensors = linalg.qr(modes.T, pivoting=True)[2][:budget]
    misses = [
        modes[:, :count] @ linalg.lstsq(modes[sensors, :count], anomalies[sensors])[0] - anomalies
        for count in range(1, budget + 1)
    ]
    best = min(misses, key=lambda miss: linalg.norm(miss[:, :TRAINED]))
    expected = (linalg.norm(best, axis=0) / linalg.norm(snapshots, axis=1))[TRAINED:].mean()

    request = {"regime": "grid", "budgets": [budget], "solvers": ["pod-qdeim"], "run": "run1"}
    (row,) = call("POST", f"{paper}/evaluations", json=request)["rows"]
    assert row["relative_error"] == pytest.approx(expected, rel=1e-3)


def test_clusters_equal_scikit_learns(paper):
    found = call("GET", f"{paper}/clusters?run=run1")
    points = np.array([well["cell"] for well in found["wells"]], dtype=float)
    for count in found["selection"]:
        assert (
            count["inertia"]
            <= KMeans(count["k"], n_init=20, random_state=0).fit(points).inertia_ + 1e-6
        )
    labels = [well["cluster"] for well in found["wells"]]
    assert found["silhouette"] == pytest.approx(silhouette_score(points, labels))
    assert found["silhouette"] == max(count["silhouette"] or -1 for count in found["selection"])
