"""The peer for records and surveys: Equinor's localised ES-MDA, used without a forward model.

The state is the field and the predicted data, so each of the four steps updates both, as in
data-space inversion (Lima, Emerick and Ortiz 2020).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from ensemble import Ensemble, Floats, Indices, Records, deviations
from iterative_ensemble_smoother import LocalizedESMDA

STEPS = 4


def gaspari_cohn(r: Floats) -> Floats:
    """The taper of Gaspari and Cohn (1999), equation 4.10, at distances in half-widths."""
    near = np.polyval([-1 / 4, 1 / 2, 5 / 8, -5 / 3, 0, 1], r)
    far = np.polyval([1 / 12, -1 / 2, 5 / 8, 5 / 3, -5, 4], r) - 2 / (3 * np.maximum(r, 1))
    return np.asarray(np.select([r <= 1, r < 2], [near, far]), dtype=np.float32)


@dataclass(frozen=True)
class Observations:
    """Data of one kind. Each was taken at a site on the map, which is a well or a survey's bin."""

    values: Floats
    noise: Floats
    predicted: Floats
    """`[run, observation]`."""
    sites: Floats
    """`[site, 2]`, in cells."""
    site_of: Indices
    """`[observation]`."""
    half_width: float
    """Of the taper, in cells."""

    def taper(self, places: Floats) -> Floats:
        """Returns `[place, observation]`."""
        distances = np.linalg.norm(places[:, None] - self.sites, axis=-1)
        return gaspari_cohn(distances / self.half_width).take(self.site_of, axis=1)


@dataclass(frozen=True)
class Setting:
    """How ES-MDA takes well records."""

    half_width: float
    """Of the taper, in cells."""
    inflation: float = 1
    """A factor on the records' noise."""
    stride: int = 1
    """It reads every so-manyth report step, back from the last."""

    def observe(self, runs: Ensemble, records: Records) -> Observations:
        read = ~np.isnan(records.values)
        read[np.arange(len(read))[::-1] % self.stride != 0] = False
        noise = deviations(records.values) if records.noise is None else records.noise
        return Observations(
            values=records.values[read],
            noise=self.inflation * noise[read],
            predicted=runs.series[:, : len(read)][:, read],
            sites=runs.columns.astype(float),
            site_of=np.nonzero(read)[1],
            half_width=self.half_width,
        )


def localisation(data: Sequence[Observations], places: Floats) -> "partial[Floats]":
    """Returns the function that tapers the gain of points at these places."""
    tapers = [kind.taper(places) for kind in data]
    return partial(np.multiply, tapers[0] if len(tapers) == 1 else np.hstack(tapers))


def estimate(runs: Ensemble, prior: Floats, data: Sequence[Observations]) -> Floats:
    """Updates the states `[run, property, active cell]`, and returns their mean and deviation."""
    variances = np.concatenate([kind.noise**2 for kind in data], dtype=np.float32)
    observed = np.concatenate([kind.values for kind in data], dtype=np.float32)
    predicted = np.hstack([kind.predicted for kind in data]).T.astype(np.float32)
    on_cells = localisation(data, runs.places.astype(float))
    on_data = localisation(data, np.vstack([kind.sites[kind.site_of] for kind in data]))

    smoother = LocalizedESMDA(variances, observed, alpha=STEPS, seed=0)
    states = list(prior.transpose(1, 2, 0))
    for _ in range(STEPS):
        smoother.prepare_assimilation(Y=predicted)
        states = [smoother.assimilate_batch(X=x, localization_callback=on_cells) for x in states]
        predicted = smoother.assimilate_batch(X=predicted, localization_callback=on_data)
    return np.array([np.mean(states, axis=-1), np.std(states, axis=-1, ddof=1)])
