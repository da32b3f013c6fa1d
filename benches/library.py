"""The rows that time the library, with the data in memory."""

from functools import partial

import numpy as np
import peers
from fields import PROPERTIES, Field, Floats
from timing import Worker, agree, duration, faster, line, peer, race

PUBLISHED = {"preset": "published"}
POOLED = {**PUBLISHED, "scope": "pooled"}


def fields_agree(ours: object, theirs: Floats) -> bool:
    """To 0.02 bar, and 1e-4 in saturation."""
    difference = np.abs(np.ravel(np.asarray(ours, dtype=float)) - theirs)
    return bool(np.all(difference.reshape(len(PROPERTIES), -1).max(1) < [0.02, 1e-4]))


def training(field: Field, worker: Worker) -> None:
    run, active = field.tensor[:1, : field.train_steps], field.active
    snapshots = run.reshape(field.train_steps, -1)[:, active]
    one_run = {**PUBLISHED, "runs": field.names[:1]}

    def with_numpy() -> object:
        return peers.geqp3(peers.hosvd(peers.scale(run)[0][0]), active)

    def with_tensorly(svd: str) -> object:
        return peers.geqp3(peers.tensorly_hosvd(peers.scale(run)[0][0], svd), active)

    atoms = peers.hosvd(peers.scale(run)[0][0])
    l1, l2 = (worker.result("fit", training={**one_run, "pivot_norm": n}) for n in ("l1", "l2"))
    agree("L1 pivots", l1["pivots"] == peers.l1_pivots(atoms, active, len(atoms)))
    agree("L2 pivots", np.array_equal(l2["pivots"], np.asarray(with_numpy())))
    norms = np.linalg.norm(peers.tensorly_hosvd(peers.scale(run)[0][0], "truncated_svd"), axis=1)
    agree("TensorLy's atoms", np.allclose(norms[:5], np.linalg.norm(atoms[:5], axis=1), rtol=0.01))

    solvers = [{"algorithm": "arpack"}, {"algorithm": "randomized"}]
    ours, numpy, tensorly, pysensors = race(
        worker.timer("fit", training=one_run),
        peer([with_numpy]),
        peer(partial(with_tensorly, svd) for svd in ("truncated_svd", "randomized_svd")),
        peer(partial(peers.fit_pysensors, snapshots, **svd) for svd in solvers),
    )
    faster("fit and rank one run", ours, "NumPy and LAPACK", numpy)
    faster("", ours, "TensorLy and LAPACK", tensorly)
    faster("", ours, "PySensors", pysensors)
    for scope in ("run-wise", "pooled"):
        (seconds,) = race(worker.timer("train", training={"scope": scope}))
        line(
            f"train {len(field.names)} runs for both solvers, {scope}",
            duration(seconds),
            "",
            "",
            "",
        )


def admm(field: Field, worker: Worker) -> None:
    readings = field.held_out()[:, field.measured].astype(np.float64)
    request = {"solver": "admm", "gauges": field.gauges, "values": readings.tolist()}
    for runs in (1, len(field.names)):
        recovery = peers.Recovery.fit(field.tensor[:runs, : field.train_steps], field.measured)
        depth = worker.result("train", training={**POOLED, "runs": field.names[:runs]})["depth"]
        found = worker.result("single", **request)["field"]
        agree(f"ADMM at depth {depth}", fields_agree(found, recovery.reconstruct(readings[0])))

        def each(recovery: peers.Recovery = recovery) -> None:
            for values in readings:
                recovery.reconstruct(values)

        ours, numpy = race(worker.timer("single", **request), peer([each], per=len(readings)))
        faster(f"one ADMM reconstruction at depth {depth}", ours, "NumPy", numpy)


def kriging(field: Field, worker: Worker) -> None:
    """Kriging meets the first run as it would a real field: without having seen it."""
    truth, active = field.held_out(), field.active
    readings = truth[:, field.measured].astype(np.float64)
    request = {"solver": "kriging", "gauges": field.gauges, "values": readings.tolist()}
    worker.result("train", training={"scope": "pooled", "runs": field.names[1:]})
    snapshots = field.tensor[0, : field.train_steps].reshape(field.train_steps, -1)[:, active]
    model = peers.fit_pysensors(snapshots)
    sensed = truth[0, active][model.selected_sensors]

    # The two estimators differ, so each is checked against the truth.
    found = np.asarray(worker.result("single", **request)["field"], dtype=float)[active]
    for name, estimate in {"kriging": found, "PySensors": model.predict(sensed, noise=0.1)}.items():
        error = np.linalg.norm(estimate - truth[0, active]) / np.linalg.norm(truth[0, active])
        agree(f"{name} and the truth", error < 0.05)

    timed, untimed, first, pysensors = race(
        worker.timer("single", **request, first_step=field.train_steps),
        worker.timer("single", **request),
        worker.timer("first", **request),
        peer(partial(model.predict, sensed, way, noise=0.1) for way in (None, "unregularized")),
    )
    faster("one kriging reconstruction, time known", timed, "PySensors", pysensors)
    faster("the same, time unknown", untimed, "PySensors", pysensors)
    line("the first with new gauges", duration(first), "", "", "")
