"""Runs fieldlens beside its peers, checks that the answers agree, and prints the ratios."""

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path

# Set before NumPy loads: a pinned core type would hold OpenBLAS to older instructions.
os.environ.pop("OPENBLAS_CORETYPE", None)

import library
import load
import monitors
import releases
import scale
from fields import Field
from timing import CORES, Worker, heading, processor_ticks

ROOT = Path(__file__).parent.parent
LIBRARY = {
    "training": library.training,
    "admm": library.admm,
    "kriging": library.kriging,
}
GROUPS = [*LIBRARY, "http", "scale", "monitors"]


def build(name: str, *arguments: str) -> Path:
    """Builds a program with cargo, and gives its path."""
    command = ["cargo", *arguments, "--locked", "--message-format=json-render-diagnostics"]
    output = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    built = (message for message in map(json.loads, output.splitlines()) if "target" in message)
    return next(
        Path(m["executable"]) for m in built if m["target"]["name"] == name and m.get("executable")
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "field",
        nargs="?",
        type=Path,
        default=ROOT / "examples/demo",
        help="a folder with runs.h5 and wells.csv (default: the demo)",
    )
    parser.add_argument(
        "--records",
        type=Path,
        default=ROOT / "examples/demo",
        help="a folder of runs with summaries, as for records.py (default: the demo)",
    )
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=GROUPS, help="groups of rows")
    parser.add_argument("--case", default="", help="the rows of the scale table with this text")
    parser.add_argument("--worker", type=Path, help="a build of worker.rs (default: build it)")
    parser.add_argument("--service", type=Path, help="a build of fieldlens (default: build it)")
    parser.add_argument(
        "--beside",
        nargs="+",
        metavar="COMMIT",
        help="run only beside these releases, which are built, in place of the peers",
    )
    options = parser.parse_args()
    if options.beside:
        ours = options.service or build("fieldlens", "build", "--release")
        with tempfile.TemporaryDirectory() as folder:
            gauges = Field.read(options.field)
            releases.table(ours, options.beside, gauges, options.records, Path(folder))
        return

    program = options.worker or build(
        "worker", "bench", "--bench=worker", "--no-run", "--no-default-features", "--features=bench"
    )
    binary = options.service
    if {"http", "monitors"} & set(options.only) and not binary:
        binary = build("fieldlens", "build", "--release")
    field = Field.read(options.field)
    print(f"{len(field.names)} runs on {field.mask.shape}, {len(field.wells)} wells, {CORES} cores")
    before = processor_ticks()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        if set(options.only) - {"scale", "monitors"}:
            heading("work", "fieldlens", "against", "ratio", "target")
        field.write_arrays(scratch)
        with Worker.start(program, scratch) as worker:
            for name, rows in LIBRARY.items():
                if name in options.only:
                    rows(field, worker)
        if "http" in options.only:
            load.rows(field, options.records, binary, scratch)
        if "scale" in options.only:
            scale.table(program, scratch, options.case)
    if "monitors" in options.only:
        monitors.table(binary)
    worked, stolen = (now - then for now, then in zip(processor_ticks(), before, strict=True))
    print(f"\nThe host withheld {stolen / (worked + stolen):.0%} of the processor time asked for.")


if __name__ == "__main__":
    main()
