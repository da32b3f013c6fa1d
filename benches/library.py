"""The rows that time the library, with the data in memory."""

from functools import partial

import numpy as np
import peers
from fields import PROPERTIES, Field, Floats
from timing import Worker, agree, faster, peer, race, under, within

PUBLISHED = {"preset": "published"}
POOLED = {**PUBLISHED, "scope": "pooled"}
BATCH = 1000
PIVOTS = 299
CHECKED = "... with the search for faulty gauges, as by default"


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
    ours, whole, numpy, tensorly, pysensors = race(
        worker.timer("fit", training=one_run),
        worker.timer("train", training=one_run),
        peer([with_numpy]),
        peer(partial(with_tensorly, svd) for svd in ("truncated_svd", "randomized_svd")),
        peer(partial(peers.fit_pysensors, snapshots, **svd) for svd in solvers),
    )
    faster("fit and rank one run", ours, "NumPy and LAPACK", numpy, 3)
    faster("", ours, "TensorLy and LAPACK", tensorly)
    faster("", ours, "PySensors", pysensors, 20)
    faster("the same, and fit and validate the kriging prior", whole, "NumPy, no prior", numpy)
    for name, settings in {"the preset": PUBLISHED, "the defaults": {}}.items():
        for scope in ("run-wise", "pooled"):
            (seconds,) = race(worker.timer("train", training={**settings, "scope": scope}))
            under(f"train {len(field.names)} runs with {name}, {scope}", seconds, 2)


def pivots(field: Field, worker: Worker) -> None:
    atoms = peers.Recovery.fit(field.tensor[:, : field.train_steps], field.measured).atoms
    count, active = min(PIVOTS, len(atoms)), field.active
    settings = {**POOLED, "sensors": count}
    l1, l2 = (worker.result("rank", training={**settings, "pivot_norm": n}) for n in ("l1", "l2"))
    agree("pooled L1 pivots", l1["pivots"] == peers.l1_pivots(atoms, active, count))
    agree("pooled L2 pivots", l2["pivots"] == list(peers.geqp3(atoms, active)[:count]))
    ours, lapack = race(
        worker.timer("rank", training=settings), peer([lambda: peers.geqp3(atoms, active)])
    )
    name = f"LAPACK (L2, all {len(atoms)})"
    faster(f"{count} L1 pivots at depth {len(atoms)}", ours, name, lapack, 3)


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

        ours, checked, bare, numpy = race(
            worker.timer("single", **request, suspects=False),
            worker.timer("single", **request),
            worker.timer("product", rows=len(field.active), columns=depth),
            peer([each], per=len(readings)),
        )
        within(f"one ADMM reconstruction at depth {depth}", ours, "bare product", bare, 1.5)
        faster("", ours, "NumPy", numpy, 3)
        within(CHECKED, checked, "bare product", bare, 1.5)
        first_and_batch(worker, request, readings)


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

    timed, ours, checked, bare, pysensors = race(
        worker.timer("single", **request, suspects=False, first_step=field.train_steps),
        worker.timer("single", **request, suspects=False),
        worker.timer("single", **request),
        worker.timer("product", rows=len(active), columns=len(field.gauges)),
        peer(partial(model.predict, sensed, way, noise=0.1) for way in (None, "unregularized")),
    )
    within("one kriging reconstruction, time known", timed, "bare product", bare, 1.3)
    within("one kriging reconstruction, time unknown", ours, "bare product", bare, 1.3)
    faster("", ours, "PySensors", pysensors)
    within(CHECKED, checked, "bare product", bare, 1.3)
    first_and_batch(worker, request, readings)


def first_and_batch(worker: Worker, request: dict[str, object], readings: Floats) -> None:
    many = {**request, "values": np.resize(readings, (BATCH, readings.shape[1])).tolist()}
    fields = [worker.result(work, **many)["field"] for work in ("batch", "single")]
    batched, alone = np.nan_to_num(np.asarray(fields, dtype=float))
    agree("a batch and single calls", fields_agree(batched, alone))
    first, batch, single = race(
        worker.timer("first", **request),
        worker.timer("batch", **many),
        worker.timer("singles", **many),
    )
    under("... the first with new gauges", first, 0.02)
    faster(f"... each of a batch of {BATCH:,}", batch, "single calls", single, 4)
