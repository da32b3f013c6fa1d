"""Simulate the demo waterflood with OPM Flow and write its files beside this one."""

import argparse
import csv
import shutil
import subprocess
import tempfile
from datetime import date
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
import resfo
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

Array = NDArray[np.float64]

HERE = Path(__file__).parent
SEED = 7
RUNS = 8
# The shape and the start are also in DEMO.DATA.
SHAPE = (64, 42)
DATES = [date(2020 + month // 12, month % 12 + 1, 1) for month in range(0, 97, 2)]
X, Y = np.indices(SHAPE, dtype=np.float64)


class Well(NamedTuple):
    name: str
    i: int
    j: int
    injects: bool


def read_wells() -> list[Well]:
    with (HERE / "wells.csv").open(newline="") as file:
        return [
            Well(row["name"], int(row["i"]), int(row["j"]), row["kind"] == "injector")
            for row in csv.DictReader(file)
        ]


def radius() -> Array:
    """Distance from the crest, scaled to 1 on the outline: a tilted ellipse with lobes."""
    u = (X - 31.5) / 29.5
    v = (Y - 20.5 - 0.08 * (X - 31.5)) / 18.0
    angle = np.arctan2(v, u)
    lobes = 0.06 * np.cos(3 * angle + 0.9) + 0.05 * np.sin(5 * angle) + 0.02 * np.cos(8 * angle)
    return np.asarray(np.hypot(u, v) / (1 + lobes))


def channels() -> Array:
    """1 on the axis of a channel, falling to 0 on the flood plain."""
    axes = [
        12 + 0.03 * X + 4.5 * np.sin(X / 5.5 + 0.2),
        33 - 0.14 * X + 4.0 * np.sin(X / 4.5 + 2.0),
    ]
    return np.asarray(np.max([np.exp(-(((Y - axis) / 2.2) ** 2)) for axis in axes], axis=0))


def keyword(name: str, values: Array) -> str:
    rows = (" ".join(f"{value:.5g}" for value in row) for row in values.T.reshape(-1, 8))
    return "\n".join([name, *rows, "/\n"])


def fault() -> str:
    """A staircase of cell faces that cuts in from one flank and dies out past the crest."""
    faces = []
    for j in range(1, 28):
        i = 41 - j // 5
        faces.append(f"'MAIN' {i} {i} {j} {j} 1 1 X /")
        if (j + 1) % 5 == 0:
            faces.append(f"'MAIN' {i} {i} {j} {j} 1 1 Y /")
    return "\n".join(["FAULTS", *faces, "/\n"])


def rock(rng: np.random.Generator) -> str:
    texture = gaussian_filter(rng.standard_normal(SHAPE), (2.5, 1.5))
    quality = 0.7 * texture / texture.std() + 2.8 * channels()
    arrays = {
        "ACTNUM": (radius() < 1).astype(np.float64),
        "TOPS": 2080 + 45 * radius() ** 2,
        "DZ": 17 - 6 * np.minimum(radius(), 1) ** 2,
        "PORO": 0.17 + 0.025 * quality,
        "PERMX": 110 * np.exp(quality),
    }
    return "".join(keyword(name, values) for name, values in arrays.items()) + fault()


def controls(wells: list[Well], rng: np.random.Generator) -> list[str]:
    """Producers get a bottom-hole pressure; injectors a rate, limited by pressure."""
    producers = [
        f"'{well.name}' OPEN BHP 3* 450 1* {rng.uniform(145, 200):.0f} /"
        for well in wells
        if not well.injects
    ]
    injectors = [
        f"'{well.name}' WATER OPEN RATE {rng.uniform(120, 380):.0f} 1* 330 /"
        for well in wells
        if well.injects
    ]
    return ["WCONPROD", *producers, "/", "WCONINJE", *injectors, "/"]


def schedule(wells: list[Well], changes: int, rng: np.random.Generator) -> str:
    lines = ["WELSPECS"]
    for well in wells:
        phase = "WATER" if well.injects else "OIL"
        lines.append(f"'{well.name}' 'DEMO' {well.i + 1} {well.j + 1} 1* {phase} /")
    lines += ["/", "COMPDAT", *(f"'{well.name}' 2* 1 1 OPEN 2* 0.2 /" for well in wells), "/"]
    new_controls = {0, *rng.choice(np.arange(8, 42), changes, replace=False)}
    for step, day in enumerate(DATES[1:]):
        if step in new_controls:
            lines += controls(wells, rng)
        lines += ["DATES", f"{day:%d %b %Y} /".upper(), "/"]
    return "\n".join(lines) + "\n"


def simulate(folder: Path) -> tuple[Array, Array]:
    """Pressure and oil saturation as [i, j, time], with zeros in inactive cells."""
    shutil.copy(HERE / "DEMO.DATA", folder)
    command = ["flow", "DEMO.DATA", "--threads-per-process=1"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    records = resfo.read(folder / "DEMO.UNRST")
    active = (radius() < 1).T

    def on_grid(name: str) -> Array:
        grid = np.zeros((len(DATES), *active.shape))
        grid[:, active] = np.array([values for key, values in records if key.strip() == name])
        return grid.T

    return on_grid("PRESSURE"), active.T[..., None] - on_grid("SWAT")


def write(path: Path, pressure: Array, soil: Array) -> None:
    with h5py.File(path, "w") as file:
        for name, values, unit, step in [
            ("pressure", pressure, "bar", 2**-6),
            ("soil", soil, "fraction", 2**-12),
        ]:
            # Multiples of a power of two end in zero bits, which compress to nothing.
            rounded = (np.round(values / step) * step).astype(np.float32)
            file.create_dataset(
                name, data=rounded, chunks=(1, *rounded.shape[1:]), shuffle=True, compression=9
            ).attrs["units"] = unit
        file["names"] = np.array([f"run{run + 1}" for run in range(RUNS)], dtype="S")
        file["time"] = [float((day - DATES[0]).days) for day in DATES]
        file["time"].attrs["units"] = f"days since {DATES[0]}"


def write_readings(path: Path, wells: list[Well], pressure: Array) -> None:
    """What the wells' pressure gauges read in one run, twice a year."""
    lines = [",".join(["date", *(well.name for well in wells)])]
    for step in range(3, len(DATES), 3):
        values = (f"{pressure[well.i, well.j, step]:.1f}" for well in wells)
        lines.append(",".join([str(DATES[step]), *values]))
    path.write_text("\n".join(lines) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="keep the simulator's files in this folder")
    keep = parser.parse_args().keep
    rng = np.random.default_rng(SEED)
    wells, rock_keywords = read_wells(), rock(rng)
    runs = []
    with tempfile.TemporaryDirectory() as scratch:
        for run in range(RUNS):
            folder = (keep or Path(scratch)) / f"run{run + 1}"
            folder.mkdir(parents=True, exist_ok=True)
            (folder / "ROCK.INC").write_text(rock_keywords)
            (folder / "SCHEDULE.INC").write_text(schedule(wells, run % 3, rng))
            runs.append(simulate(folder))
            print(f"simulated {folder.name}")
    pressure, soil = np.stack(runs, axis=1)
    write(HERE / "runs.h5", pressure, soil)
    write_readings(HERE / "readings.csv", wells, pressure[-1])


if __name__ == "__main__":
    main()
