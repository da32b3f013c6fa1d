"""Measures fieldlens's accuracy and speed, and prints the tables that the manual quotes."""

import argparse
import json
import os
import shutil
import subprocess
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

# This must happen before NumPy loads: a pinned core type holds OpenBLAS to older instructions.
os.environ.pop("OPENBLAS_CORETYPE", None)

import gauges
import monitors
import planning
import punq
import records
import speed
import surveys
import training
from trial import Options, Trial, waterflood_trial

ROOT = Path(__file__).resolve().parent.parent
DEMO = ROOT / "examples/demo"
RELEASES = ROOT / "target/releases"


def build(source: Path, *flags: str) -> Path:
    """Makes a release build of a source tree, and returns the program."""
    command = ["cargo", "build", "--release", "--locked", *flags]
    command.append("--message-format=json-render-diagnostics")
    built = subprocess.run(command, cwd=source, check=True, stdout=subprocess.PIPE)
    for message in map(json.loads, built.stdout.splitlines()):
        if message.get("executable") and message["target"]["name"] == "fieldlens":
            return Path(message["executable"])
    raise SystemExit(f"The build of {source} made no program named fieldlens.")


def program_of(name: str) -> Path:
    """Returns the program at a path, or else that of a commit, which is built only once."""
    if Path(name).is_file():
        return Path(name)
    command = ["git", "rev-parse", "--verify", "--quiet", f"{name}^{{commit}}"]
    commit = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.strip()
    if not commit:
        raise SystemExit(f"{name} is neither a file nor a commit of this clone.")
    program = RELEASES / f"fieldlens-{commit}"
    if not program.exists():
        source = RELEASES / commit
        source.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-xm", "-C", source], input=archive, check=True)
        shutil.copy(build(source, f"--target-dir={RELEASES / 'target'}"), program)
        shutil.rmtree(source)
    return program


def existing_folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text} is not a folder")
    return Path(text)


def existing_file(text: str) -> Path:
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"{text} is not a file")
    return Path(text)


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("it must be at least 1")
    return int(text)


def percentage(text: str) -> float:
    if not 1 <= float(text) < 100:
        raise argparse.ArgumentTypeError("give a width in percent, such as 90")
    return float(text)


def add_builds(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--service",
        type=existing_file,
        metavar="BINARY",
        help="the fieldlens to measure (default: a release build of this tree)",
    )
    command.add_argument(
        "--beside",
        nargs="+",
        default=[],
        metavar="BUILD",
        help="other builds to measure as well, each a binary or a commit",
    )


def add_accuracy(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "folder", nargs="?", type=existing_folder, default=DEMO, help="of runs (default: the demo)"
    )
    command.add_argument(
        "--band",
        type=percentage,
        default=80,
        help="the width of the band whose coverage is reported (default: 80, or P10 to P90)",
    )
    command.add_argument("--test-runs", type=count, metavar="N", help="test on fewer runs")
    command.add_argument("--no-peer", action="store_true", help="measure only fieldlens")
    command.add_argument(
        "--validate",
        action="store_true",
        help="test on training runs left out, so that a design is chosen without the test runs",
    )


def add_parts(command: argparse.ArgumentParser, parts: Collection[str]) -> None:
    command.add_argument(
        "--only",
        nargs="+",
        choices=parts,
        default=parts,
        metavar="PART",
        help=f"some of: {', '.join(parts)}",
    )


def command_line() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    subparsers = parser.add_subparsers(dest="what", required=True, metavar="WHAT")
    of_accuracy = {
        "records": "fields, forecasts and suspects from well records, beside ES-MDA",
        "punq": "fields from flawed records on PUNQ-S3, beside ES-MDA",
        "gauges": "fields, suspects and placements from gauges in cells, beside PySensors",
        "surveys": "fields from seismic surveys, beside ES-MDA",
        "planning": "the best three meters or surveys, beside random ones",
    }
    of_speed = {
        "speed": "the time of requests and trainings, beside ES-MDA",
        "monitors": "the time and memory of a monitor with a long history",
        "training": "the time and memory of training on a large ensemble",
    }
    commands = {}
    for name, summary in (of_accuracy | of_speed).items():
        commands[name] = subparsers.add_parser(
            name, help=summary, description=f"Measures {summary}."
        )
        add_builds(commands[name])
        if name in of_accuracy:
            add_accuracy(commands[name])
    add_parts(commands["records"], records.SECTIONS)
    add_parts(commands["punq"], punq.SECTIONS)
    add_parts(commands["planning"], planning.KINDS)
    commands["planning"].add_argument(
        "--draws", type=count, default=21, help="random threes to compare with (default: 21)"
    )
    add_parts(commands["training"], training.SHAPES)
    commands["speed"].add_argument(
        "--records", nargs="+", type=existing_folder, default=[], help="runs with summaries"
    )
    commands["speed"].add_argument(
        "--gauges", nargs="+", type=existing_folder, default=[], help="runs stored as maps"
    )
    commands["speed"].add_argument("--no-peer", action="store_true", help="leave out ES-MDA")
    commands["monitors"].add_argument(
        "--a-day", type=count, default=31, help="readings of each gauge, in the second column"
    )
    commands["training"].add_argument(
        "--settings", type=json.loads, default={}, help="of the training, as JSON"
    )
    return parser


@contextmanager
def trial_of(folder: Path, program: Path, options: Options) -> Iterator[Trial]:
    if punq.is_punq(folder):
        with punq.Bench.start(folder, "", program, options) as bench:
            yield bench.trial(punq.KINDS["full"])
    else:
        with waterflood_trial(folder, program, options) as trial:
            yield trial


def measure_accuracy(arguments: argparse.Namespace, program: Path) -> None:
    options = Options(
        arguments.band, arguments.test_runs, not arguments.no_peer, arguments.validate
    )
    if arguments.what == "gauges":
        gauges.report(arguments.folder, program, options)
    elif arguments.what == "punq":
        punq.report(arguments.folder, program, options, arguments.only)
    else:
        with trial_of(arguments.folder, program, options) as trial:
            trial.introduce()
            if arguments.what == "surveys":
                surveys.report(trial)
            elif arguments.what == "planning":
                planning.report(trial, arguments.only, arguments.draws)
            else:
                for name in arguments.only:
                    records.SECTIONS[name](trial)


def measure_speed(arguments: argparse.Namespace, programs: dict[str, Path]) -> None:
    if not arguments.records and not arguments.gauges:
        arguments.records = arguments.gauges = [DEMO]
    print("A figure in brackets is that side's cost over the first's: over 1 is slower or larger.")
    for folder in arguments.records:
        speed.from_records(folder, programs, with_peer=not arguments.no_peer)
    for folder in arguments.gauges:
        speed.from_gauges(folder, programs)


def main() -> None:
    parser = command_line()
    arguments = parser.parse_args()
    if arguments.what == "punq" and not punq.is_punq(arguments.folder):
        parser.error("punq needs the folder of PUNQ-S3, which holds observed.csv")
    if arguments.what == "records" and punq.is_punq(arguments.folder):
        parser.error("the records of PUNQ-S3 are measured by the command punq")

    others = {name: program_of(name) for name in arguments.beside}
    programs = {"fieldlens": arguments.service or build(ROOT)}
    for name, program in others.items():
        # A column is named after its file, unless another has that name already.
        programs[str(program.resolve()) if Path(name).name in programs else Path(name).name] = (
            program
        )
    if arguments.what == "speed":
        measure_speed(arguments, programs)
        return
    for name, program in programs.items():
        if others:
            print(f"\n## {name}\n")
        if arguments.what == "monitors":
            monitors.report(program, arguments.a_day)
        elif arguments.what == "training":
            training.report(program, arguments.only, arguments.settings)
        else:
            measure_accuracy(arguments, program)


if __name__ == "__main__":
    main()
