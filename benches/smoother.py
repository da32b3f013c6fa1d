"""The peer for well records: Equinor's localised ES-MDA, used without a forward model.

The state is the field and the predicted records, so each of the four steps updates both, as in
data-space inversion (Lima, Emerick and Ortiz 2020).
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from ensemble import Ensemble, Records, deviations
from fields import Floats
from iterative_ensemble_smoother import LocalizedESMDA

STEPS = 4


def gaspari_cohn(r: Floats) -> Floats:
    """The taper of Gaspari and Cohn (1999), equation 4.10, at distances in half-widths."""
    near = np.polyval([-1 / 4, 1 / 2, 5 / 8, -5 / 3, 0, 1], r)
    far = np.polyval([1 / 12, -1 / 2, 5 / 8, 5 / 3, -5, 4], r) - 2 / (3 * np.maximum(r, 1))
    return np.asarray(np.select([r <= 1, r < 2], [near, far]), dtype=np.float32)


@dataclass(frozen=True)
class Smoother:
    """One setting of ES-MDA."""

    half_width: float
    """Of the taper, in cells."""
    inflation: float = 1
    """A factor on the records' noise."""
    stride: int = 1
    """It reads every so-manyth report step, back from the last."""

    def estimate(self, runs: Ensemble, records: Records, prior: Floats) -> Floats:
        """The posterior mean `[..., active cell]` of the runs' states `[run, ..., active cell]`."""
        read = ~np.isnan(records.values)
        read[np.arange(len(read))[::-1] % self.stride != 0] = False
        wells = np.nonzero(read)[1]

        def localised(places: Floats) -> "partial[Floats]":
            distances = np.linalg.norm(places[:, None] - runs.columns, axis=-1)
            return partial(np.multiply, gaspari_cohn(distances / self.half_width).take(wells, 1))

        on_cells = localised(np.argwhere(runs.mask)[:, :2].astype(float))
        on_records = localised(runs.columns[wells].astype(float))
        noise = deviations(records.values) if records.noise is None else records.noise
        variances = (self.inflation * noise[read]) ** 2
        observed = records.values[read].astype(np.float32)
        smoother = LocalizedESMDA(variances.astype(np.float32), observed, alpha=STEPS, seed=0)
        predicted = runs.series[:, : len(read)][:, read].T.astype(np.float32)
        maps = list(prior.reshape(len(prior), -1, prior.shape[-1]).transpose(1, 2, 0))
        for _ in range(STEPS):
            smoother.prepare_assimilation(Y=predicted)
            maps = [smoother.assimilate_batch(X=x, localization_callback=on_cells) for x in maps]
            predicted = smoother.assimilate_batch(X=predicted, localization_callback=on_records)
        mean: Floats = np.mean(maps, axis=-1).reshape(prior.shape[1:])
        return mean
