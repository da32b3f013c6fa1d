"""A made-up simulator case with known corners: curved, faulted, turned, on leaning pillars."""

import io
import zipfile

import numpy as np
import requests
import resfo

SHAPE = (14, 9, 3)
FOOT = 0.3048
ORIGIN, TURN = np.array([456_000.0, 6_780_000.0]), np.radians(30)
# The second is a horizontal well, and the third is not open to the first layer.
WELLS = {
    "P1": [[3, 3, 0], [3, 3, 1], [3, 3, 2]],
    "Скв-7": [[9, 6, 0], [10, 6, 1], [11, 6, 1], [11, 5, 2]],
    "I1": [[11, 2, 1]],
}

I, J, K = np.indices(SHAPE)  # noqa: E741
ACTIVE = (I + J > 2) & ~((K == 0) & (I > 11)) & ~((I == 6) & (J == 4))
PORE_VOLUME = np.where(ACTIVE, 1000.0 * (1 + 4 * K + I % 3), 0)
REGION = 1 + (I > 6)


def pressure(run, step):
    noise = np.random.default_rng([run, step]).uniform(0, 8, SHAPE)
    return np.where(ACTIVE, 200 + 2 * I + J + 15 * K - 3 * step + noise, np.nan).astype("f4")


def by_pore_volume(values):
    with np.errstate(invalid="ignore"):
        return np.nansum(values * PORE_VOLUME, axis=2) / PORE_VOLUME.sum(axis=2)


def pillar(i, j, depth, hand):
    """A point in the grid's own axes, in metres. With a `hand` of -1, j runs towards -y."""
    x = 100 * i + 3 * i**2 + 0.4 * (depth - 2000)
    return np.stack(np.broadcast_arrays(x, hand * (80 * j + 90 * np.sin(i / 4)), depth), axis=-1)


def own_corners(hand):
    """[i, j, layer, corner, axis]; the corner `di + 2 dj + 4 dk` is ECLIPSE's."""
    dk, dj, di = np.indices((2, 2, 2)).reshape(3, 8)
    i, j, k = I[..., None] + di, J[..., None] + dj, K[..., None] + dk
    return pillar(i, j, 2000.0 + 10 * k + j + 25 * (I[..., None] > 6), hand)


def on_map(xy):
    return ORIGIN + xy @ [[np.cos(TURN), np.sin(TURN)], [-np.sin(TURN), np.cos(TURN)]]


def corners(hand=1):
    """The same as east, north and depth."""
    own = own_corners(hand)
    return np.concatenate([on_map(own[..., :2]), own[..., 2:]], axis=-1)


def egrid(hand, unit):
    metres = {"METRES": 1, "FEET": FOOT}[unit]
    j, i, end = np.indices((SHAPE[1] + 1, SHAPE[0] + 1, 2))
    depths = own_corners(hand)[..., 2].reshape(*SHAPE, 2, 2, 2).transpose(2, 3, 1, 4, 0, 5)
    axes = on_map(np.array([[0, 1e5], [0, 0], [1e5, 0]]))
    return {
        "FILEHEAD": np.pad(np.int32([3, 2007]), (0, 98)),
        "MAPUNITS": [unit.ljust(8)],
        "MAPAXES": np.float32(axes / metres).ravel(),
        "GRIDUNIT": [unit.ljust(8), " " * 8],
        "GRIDHEAD": np.pad(np.int32([1, *SHAPE]), (0, 96)),
        "COORD": np.float32(pillar(i, j, 2000.0 + 100 * end, hand) / metres).ravel(),
        "ZCORN": np.float32(depths / metres).ravel(),
        "ACTNUM": np.int32(ACTIVE).ravel("F"),
        "ENDGRID": np.int32([]),
    }.items()


def upload(url, name, hand=1, unit="METRES"):
    """Makes a dataset of three runs, `r0` to `r2`, of six steps."""
    head = np.zeros(411, "i4")
    head[[2, 8, 9, 10, 11, 14, 64, 65, 66]] = [1, *SHAPE, ACTIVE.sum(), 1, 1, 1, 2020]

    def state(run, step):
        return {
            "SEQNUM": np.int32([step]),
            "INTEHEAD": np.where(np.arange(411) == 64, 1 + 5 * step, head).astype("i4"),
            "DOUBHEAD": np.float64([5 * step]),
            "PRESSURE": pressure(run, step).T[ACTIVE.T],
        }.items()

    volumes, regions = np.float32(PORE_VOLUME).ravel("F"), np.int32(REGION.T[ACTIVE.T])
    init = {"INTEHEAD": head, "PORV": volumes, "FIPNUM": regions}.items()
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for run in range(3):
            restart = [record for step in range(6) for record in state(run, step)]
            for kind, records in {
                "EGRID": egrid(hand, unit),
                "INIT": init,
                "UNRST": restart,
            }.items():
                resfo.write(file := io.BytesIO(), [(key.ljust(8), own) for key, own in records])
                archive.writestr(f"r{run}.{kind}", file.getvalue())
    rows = [f"{well},{i},{j},{k}" for well, cells in WELLS.items() for i, j, k in cells]
    wells = "\n".join(["name,i,j,layer", *rows])
    files = {"file": ("cases.zip", packed.getvalue()), "wells": ("wells.csv", wells)}
    answer = requests.post(f"{url}/v1/datasets", {"name": name}, files=files)
    assert answer.ok, answer.text
