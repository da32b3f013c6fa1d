"""Simulate the demo waterflood with OPM Flow and write its files beside this one."""

import argparse
import csv
import io
import shutil
import subprocess
import tempfile
import zipfile
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
import resfo
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter, uniform_filter

Array = NDArray[np.float64]
Records = list[tuple[str, Any]]

HERE = Path(__file__).parent
SEED = 7
RUNS = 8
REALISATIONS = 24
# The shape, the cells' size in metres and the start are also in DEMO.DATA.
SHAPE = (64, 42)
CELL_SIZE = 50
MONTHS = [date(2020 + month // 12, month % 12 + 1, 1) for month in range(97)]
DATES = MONTHS[::2]
X, Y = np.indices(SHAPE, dtype=np.float64)
# Where each channel's first bend lies, in the rock of runs.h5 and of the last realisation.
PHASES = (0.2, 2.0)
# P6 starts late, and P2 is shut in for half a year.
SHUT = {"P6": (MONTHS[0], date(2021, 1, 1)), "P2": (date(2022, 3, 1), date(2022, 9, 1))}
LAST_RECORD = date(2026, 1, 1)
# What the real field did and no run foresaw: I5's pump is weak, and P4 is worked over.
OFF_PLAN = {
    date(2024, 1, 1): ["WELTARG", "'I5' WRAT 130 /", "/"],
    date(2024, 3, 13): ["WELOPEN", "'P4' SHUT /", "/"],
    date(2024, 6, 10): ["WELOPEN", "'P4' OPEN /", "/"],
    date(2024, 10, 1): ["WELTARG", "'I5' WRAT 320 /", "/"],
}
# P1's gauge hangs about 180 m above the reference depth, so it reads low by this many bar.
GAUGE_OFFSETS = {"P1": -15.0}
# The survey is shot on the last day on which the real field is still the last realisation.
SURVEY = min(OFF_PLAN)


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


def channels(phases: Sequence[float]) -> Array:
    """1 on the axis of a channel, falling to 0 on the flood plain."""
    axes = [
        12 + 0.03 * X + 4.5 * np.sin(X / 5.5 + phases[0]),
        33 - 0.14 * X + 4.0 * np.sin(X / 4.5 + phases[1]),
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


def rock(rng: np.random.Generator, phases: Sequence[float]) -> str:
    texture = gaussian_filter(rng.standard_normal(SHAPE), (2.5, 1.5))
    quality = 0.7 * texture / texture.std() + 2.8 * channels(phases)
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


def random_controls(
    wells: list[Well], changes: int, rng: np.random.Generator
) -> dict[date, list[str]]:
    """The controls from the start, and from each date at which they change."""
    steps = sorted({0, *rng.choice(np.arange(8, 42), changes, replace=False)})
    return {DATES[step]: controls(wells, rng) for step in steps}


def with_shut_ins(events: dict[date, list[str]]) -> dict[date, list[str]]:
    """New controls open every well, so they must not fall within a shut-in."""
    events = dict(events)
    for well, (start, end) in SHUT.items():
        assert not any(start < day < end and "WCONPROD" in events[day] for day in events)
        for day, status in [(start, "SHUT"), (end, "OPEN")]:
            events[day] = [*events.get(day, []), "WELOPEN", f"'{well}' {status} /", "/"]
    return events


def schedule(wells: list[Well], events: dict[date, list[str]], dates: list[date]) -> str:
    lines = ["WELSPECS"]
    for well in wells:
        phase = "WATER" if well.injects else "OIL"
        lines.append(f"'{well.name}' 'DEMO' {well.i + 1} {well.j + 1} 1* {phase} /")
    lines += ["/", "COMPDAT", *(f"'{well.name}' 2* 1 1 OPEN 2* 0.2 /" for well in wells), "/"]
    for start, end in pairwise(dates):
        lines += [*events.get(start, []), "DATES", f"{end:%d %b %Y} /".upper(), "/"]
    return "\n".join(lines) + "\n"


def simulate(folder: Path, rock_keywords: str, schedule_keywords: str) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "ROCK.INC").write_text(rock_keywords)
    (folder / "SCHEDULE.INC").write_text(schedule_keywords)
    shutil.copy(HERE / "DEMO.DATA", folder)
    command = ["flow", "DEMO.DATA", "--threads-per-process=1"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    print(f"simulated {folder.name}")
    return folder


def read(folder: Path, extension: str) -> Records:
    return [(key.strip(), values) for key, values in resfo.read(folder / f"DEMO.{extension}")]


def fields(folder: Path) -> tuple[Array, Array]:
    """Pressure and oil saturation as [i, j, time], with zeros in inactive cells."""
    records, active = read(folder, "UNRST"), (radius() < 1).T

    def on_grid(name: str) -> Array:
        steps = np.array([values for key, values in records if key == name])
        grid = np.zeros((len(steps), *active.shape))
        grid[:, active] = steps
        return grid.T

    return on_grid("PRESSURE"), active.T[..., None] - on_grid("SWAT")


def rounded(values: Array, step: float) -> NDArray[np.float32]:
    """Multiples of a power of two end in zero bits, which compress to nothing."""
    return (np.round(values / step) * step).astype(np.float32)


def write_arrays(path: Path, pressure: Array, soil: Array) -> None:
    with h5py.File(path, "w") as file:
        for name, values, unit, step in [
            ("pressure", pressure, "bar", 2**-6),
            ("soil", soil, "fraction", 2**-12),
        ]:
            file.create_dataset(
                name,
                data=rounded(values, step),
                chunks=(1, *values.shape[1:]),
                shuffle=True,
                compression=9,
            ).attrs["units"] = unit
        file["names"] = np.array([f"run{run + 1}" for run in range(RUNS)], dtype="S")
        file["time"] = [float((day - DATES[0]).days) for day in DATES]
        file["time"].attrs["units"] = f"days since {DATES[0]}"


def trimmed(folder: Path) -> dict[str, Records]:
    """A case's files with what fieldlens reads, rounded, and with a restart every other month."""
    files = {extension: read(folder, extension) for extension in ["EGRID", "SMSPEC", "UNSMRY"]}
    init = ["INTEHEAD", "LOGIHEAD", "DOUBHEAD", "PORV", "FIPNUM"]
    files["INIT"] = [record for record in read(folder, "INIT") if record[0] in init]
    restart = "SEQNUM INTEHEAD LOGIHEAD DOUBHEAD IWEL ZWEL ICON STARTSOL PRESSURE SWAT ENDSOL"
    files["UNRST"], month = [], 0
    for key, values in read(folder, "UNRST"):
        month = values[0] if key == "SEQNUM" else month
        if month % 2 == 0 and key in restart.split():
            files["UNRST"].append((key, values))
    steps = {"PRESSURE": 2**-2, "SWAT": 2**-7, "COORD": 2**-1, "ZCORN": 2**-1, "PORV": 2**3}
    return {
        extension: [
            (key, rounded(own, steps[key]) if key in steps else own) for key, own in records
        ]
        for extension, records in files.items()
    }


def write_cases(path: Path, folders: list[Path]) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for folder in folders:
            for extension, records in trimmed(folder).items():
                content = io.BytesIO()
                resfo.write(content, [(key.ljust(8), values) for key, values in records])
                # A ZipInfo has a fixed date, so the same runs give the same bytes.
                member = zipfile.ZipInfo(f"{folder.name}.{extension}")
                archive.writestr(member, content.getvalue(), zipfile.ZIP_DEFLATED, 9)


def write_readings(path: Path, wells: list[Well], pressure: Array) -> None:
    """What the wells' pressure gauges read in one run, twice a year."""
    lines = [",".join(["date", *(well.name for well in wells)])]
    for step in range(3, len(DATES), 3):
        values = (f"{pressure[well.i, well.j, step]:.1f}" for well in wells)
        lines.append(",".join([str(DATES[step]), *values]))
    path.write_text("\n".join(lines) + "\n")


def summary(folder: Path) -> dict[str, Array]:
    """The vectors at each of the simulator's steps, by names such as `WOPR:P1`, and `TIME`."""
    listed = dict(read(folder, "SMSPEC"))
    steps = np.array([values for key, values in read(folder, "UNSMRY") if key == "PARAMS"], float)
    vectors = {}
    for keyword, well, values in zip(listed["KEYWORDS"], listed["WGNAMES"], steps.T, strict=True):
        name = keyword.decode().strip()
        vectors[f"{name}:{well.decode().strip()}" if name.startswith("W") else name] = values
    return vectors


def write_production(path: Path, wells: list[Well], folder: Path, rng: np.random.Generator) -> None:
    """Monthly records, with a noise of 0.5 bar, and 5 % of a rate but at least 1 Sm3/d."""
    vectors = summary(folder)
    lines = ["date,well,bhp,oil_rate,water_rate,water_injection_rate"]
    for day in MONTHS[1 : MONTHS.index(LAST_RECORD) + 1]:
        step = np.searchsorted(vectors["TIME"], (day - MONTHS[0]).days)
        true = {name: values[step] for name, values in vectors.items()}
        for well in wells:
            rates = np.array([true[f"{key}:{well.name}"] for key in ["WOPR", "WWPR", "WWIR"]])
            # A meter shows nothing of a trickle.
            metered = np.where(rates > 1, rng.normal(rates, np.maximum(0.05 * rates, 1)), 0)
            cells = [f"{max(rate, 0):.1f}" for rate in metered]
            cells = ["", "", cells[2]] if well.injects else [*cells[:2], ""]
            bhp = f"{true[f'WBHP:{well.name}'] + rng.normal(0, 0.5):.1f}" if rates.any() else ""
            lines.append(",".join([str(day), well.name, bhp, *cells]))
    path.write_text("\n".join(lines) + "\n")


def write_monthly(path: Path, wells: list[Well], folder: Path, rng: np.random.Generator) -> None:
    """A monthly report: days on stream, volumes with a noise of 5 %, and the closing pressure."""
    vectors = summary(folder)
    times = vectors["TIME"]
    lengths = np.diff(times, prepend=0)
    lines = ["month,well,days on stream,oil (Sm3),water (Sm3),water injection (Sm3),bhp (bar)"]
    for start, end in pairwise(MONTHS[: MONTHS.index(LAST_RECORD) + 1]):
        steps = ((start - MONTHS[0]).days < times) & (times <= (end - MONTHS[0]).days)
        for well in wells:
            keys = [f"{key}:{well.name}" for key in ["WOPR", "WWPR", "WWIR"]]
            rates = np.array([vectors[key][steps] for key in keys])
            flows = rates.sum(0) > 0
            days = lengths[steps] @ flows
            # A simulator's rate is that over the step before it. A meter shows no trickle.
            volumes = rates @ lengths[steps]
            metered = np.where(volumes > days, volumes * rng.normal(1, 0.05, len(volumes)), 0)
            cells = [f"{volume:.0f}" for volume in metered]
            cells = ["", "", cells[2]] if well.injects else [*cells[:2], ""]
            true = vectors[f"WBHP:{well.name}"][steps][-1]
            gauge = rng.normal(true + GAUGE_OFFSETS.get(well.name, 0), 0.5)
            bhp = f"{gauge:.1f}" if flows[-1] else ""
            lines.append(",".join([f"{start:%Y-%m}", well.name, f"{days:.0f}", *cells, bhp]))
    path.write_text("\n".join(lines) + "\n")


def write_survey(path: Path, cases: Path, rng: np.random.Generator) -> None:
    """The change of oil saturation since the start, as 4-D seismic would see it.

    The map is blurred by one cell. Its errors go together as far, and have a deviation of 0.05 in
    the mean over 3 x 3 cells.
    """
    with zipfile.ZipFile(cases) as archive:
        restart = resfo.read(io.BytesIO(archive.read(f"run{REALISATIONS}.UNRST")))
    water = np.array([values for key, values in restart if key.strip() == "SWAT"])
    active = radius() < 1
    change = np.zeros(SHAPE)
    change.T[active.T] = water[0] - water[DATES.index(SURVEY)]
    blurred = gaussian_filter(change, 1)[active] / gaussian_filter(active * 1.0, 1)[active]
    noise = gaussian_filter(rng.standard_normal(SHAPE), 1)
    noise *= 0.05 / uniform_filter(noise, 3).std()
    east, north = CELL_SIZE * (X[active] + 0.5), CELL_SIZE * (Y[active] + 0.5)
    points = zip(east, north, blurred + noise[active], strict=True)
    lines = ["x,y,value", *(f"{x:.0f},{y:.0f},{value:.3f}" for x, y, value in points)]
    path.write_text("\n".join(lines) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="keep the simulator's files in this folder")
    parts = ["arrays", "cases", "field", "survey"]
    parser.add_argument("--only", choices=parts, help="make only these")
    args = parser.parse_args()
    rng = np.random.default_rng(SEED)
    wells, true_rock = read_wells(), rock(rng, PHASES)
    events = [random_controls(wells, run % 3, rng) for run in range(RUNS)]
    with tempfile.TemporaryDirectory() as scratch:
        root = args.keep or Path(scratch)
        if args.only in (None, "arrays"):
            folders = [
                simulate(root / f"arrays/run{run}", true_rock, schedule(wells, own, DATES))
                for run, own in enumerate(events, 1)
            ]
            pressure, soil = np.stack([fields(folder) for folder in folders], axis=1)
            write_arrays(HERE / "runs.h5", pressure, soil)
            write_readings(HERE / "readings.csv", wells, pressure[-1])
        if args.only in (None, "cases"):
            # The geologist knows the bends only roughly: the true ones are a deviation off.
            phases = rng.normal(np.add(PHASES, [0.7, -0.7]), 0.7, (REALISATIONS - 1, 2))
            rocks = [*(rock(rng, own.tolist()) for own in phases), true_rock]
            history = schedule(wells, with_shut_ins(events[-1]), MONTHS)
            folders = [
                simulate(root / f"cases/run{run}", own, history) for run, own in enumerate(rocks, 1)
            ]
            write_cases(HERE / "cases.zip", folders)
            write_production(HERE / "production.csv", wells, folders[-1], rng)
        if args.only in (None, "field"):
            done = with_shut_ins(events[-1]) | OFF_PLAN
            history = schedule(wells, done, sorted({*MONTHS, *done}))
            folder = simulate(root / "field", true_rock, history)
            # A generator of its own gives the same table whatever else is made.
            write_monthly(HERE / "monthly.csv", wells, folder, np.random.default_rng(SEED))
    if args.only in (None, "survey"):
        write_survey(HERE / "survey.csv", HERE / "cases.zip", np.random.default_rng(SEED))


if __name__ == "__main__":
    main()
