"""The published method in NumPy and SciPy, written for speed, and its stages in other libraries."""

from dataclasses import dataclass

import numpy as np
import pysensors
from fields import Floats, Indices
from scipy.linalg import lapack
from tensorly.decomposition import partial_tucker
from tensorly.tenalg import mode_dot

RANK = 48


def scale(runs: Floats) -> tuple[Floats, Floats, Floats]:
    """Scales `[run, step, property, i, j]` to [0, 1]; also gives the minima and the ranges."""
    low = runs.min((0, 1, 3, 4)).astype(np.float64)[:, None, None]
    span = runs.max((0, 1, 3, 4))[:, None, None] - low
    scaled = runs - low
    scaled *= 1 / span
    return scaled, low, span


def leading(gram: Floats) -> Floats:
    return np.ascontiguousarray(np.linalg.eigh(gram)[1][:, : -RANK - 1 : -1])


def hosvd(run: Floats) -> Floats:
    """The atoms of a scaled run, depth by cells. An axis that keeps full rank is skipped."""
    steps, _, rows, columns = run.shape
    snapshots = run.reshape(steps, -1)
    atoms = (leading(snapshots @ snapshots.T).T @ snapshots).reshape(-1, rows, columns)
    if rows > RANK:
        fibres = run.transpose(2, 0, 1, 3).reshape(rows, -1)
        factor = leading(fibres @ fibres.T)
        atoms = factor @ (factor.T @ atoms)
    if columns > RANK:
        fibres = run.reshape(-1, columns)
        factor = leading(fibres.T @ fibres)
        atoms = atoms @ factor @ factor.T
    return atoms.reshape(-1, snapshots.shape[1])


def tensorly_hosvd(run: Floats, svd: str) -> Floats:
    """The same from TensorLy, stopped before its refinement."""
    modes = [mode for mode in (0, 2, 3) if mode == 0 or run.shape[mode] > RANK]
    ranks = [min(RANK, run.shape[mode]) for mode in modes]
    (_, factors), _ = partial_tucker(run, ranks, modes, n_iter_max=0, svd=svd)
    atoms: Floats = mode_dot(run, factors[0].T, 0)
    for mode, factor in zip(modes[1:], factors[1:], strict=True):
        atoms = mode_dot(mode_dot(atoms, factor.T, mode), factor, mode)
    return atoms.reshape(len(atoms), -1)


def geqp3(atoms: Floats, active: Indices) -> Indices:
    """LAPACK's L2 pivots among the active entries, with room for its blocked code."""
    matrix = atoms.T[active].T
    pivots: Indices = lapack.dgeqp3(matrix, lwork=66 * (len(active) + 1), overwrite_a=True)[1]
    return pivots[: len(atoms)] - 1


def l1_pivots(atoms: Floats, active: Indices, count: int) -> list[int]:
    """The paper's Algorithm 1, to check against; it is not timed."""
    residuals, pivots = atoms[:, active].astype(np.float32).astype(np.float64), []
    for _ in range(count):
        pivots.append(int(np.abs(residuals).sum(0).argmax()))
        normal = residuals[:, pivots[-1]].copy()
        normal[0] += np.copysign(np.linalg.norm(normal), normal[0])
        products = 2 / (normal @ normal) * (normal @ residuals)
        residuals = residuals[1:]
        residuals -= np.outer(normal[1:], products)
    return pivots


def fit_pysensors(snapshots: Floats, **svd: object) -> pysensors.SSPOR:
    modes = min(RANK, len(snapshots) - 1)
    basis = pysensors.basis.SVD(modes, random_state=1, **svd)
    return pysensors.SSPOR(basis, n_sensors=modes).fit(snapshots, quiet=True, seed=1)


@dataclass
class Recovery:
    """ADMM for fixed gauges, with one decomposition cached for every penalty."""

    atoms: Floats
    low: Floats
    span: Floats
    measured: Indices

    def __post_init__(self) -> None:
        self.left, values, right = np.linalg.svd(self.atoms[:, self.measured].T, False)
        self.right, self.spectrum = values[:, None] * right, values**2
        # Undoing the scaling is folded into the atoms, leaving one f32 product and one sum.
        self.synthesis = (self.atoms * self.span).astype(np.float32)
        self.offset = self.low.astype(np.float32)
        self.gauge_low, self.gauge_span = self.low[self.measured], self.span[self.measured]

    @classmethod
    def fit(cls, runs: Floats, measured: Indices) -> "Recovery":
        scaled, low, span = scale(runs)
        low, span = (np.broadcast_to(part, runs.shape[2:]).ravel() for part in (low, span))
        return cls(np.vstack([hosvd(run) for run in scaled]), low, span, measured)

    def reconstruct(self, readings: Floats) -> Floats:
        target = ((readings - self.gauge_low) / self.gauge_span) @ self.left
        d, p = np.zeros((2, len(self.atoms)))
        penalty = 1.0
        for _ in range(1000):
            ridge, threshold = penalty + 1e-8, 1e-2 / penalty
            z = (d - p) * (penalty / ridge)
            x = z + ((target - self.right @ z) / (self.spectrum + ridge)) @ self.right
            shifted = 0.95 * x + 0.05 * d + p
            clipped = np.minimum(np.maximum(shifted, -threshold), threshold)
            shrunk = shifted - clipped
            r, s = clipped - p, shrunk - d
            primal, dual = float(r @ r) ** 0.5, penalty * float(s @ s) ** 0.5
            d, p = shrunk, clipped
            if max(primal, dual) < 1e-4:
                break
            if primal > 10 * dual and penalty < 1:
                penalty, p = penalty * 2, p / 2
            elif dual > 10 * primal:
                penalty, p = penalty / 2, p * 2
        field: Floats = x.astype(np.float32) @ self.synthesis
        field += self.offset
        return field
