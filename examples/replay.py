"""Replay a production table into a monitor, a date at a time. Start `fieldlens serve --demo`."""

import argparse
import itertools
import os
import time
from pathlib import Path
from typing import Any

import requests

parser = argparse.ArgumentParser(description=__doc__)
demo = Path(__file__).parent / "demo/monthly.csv"
parser.add_argument("table", nargs="?", type=Path, default=demo, help="CSV, the time first")
parser.add_argument("--model", default="demo")
parser.add_argument("--monitor", default="replay")
parser.add_argument("--pause", type=float, default=1.0, help="seconds between dates")
options = parser.parse_args()
url = os.environ.get("FIELDLENS_URL", "http://localhost:8080")


def call(method: str, route: str, **request: Any) -> Any:
    answer = requests.request(method, f"{url}/v1/monitors{route}", timeout=60, **request)
    if not answer.ok:
        raise SystemExit(answer.json()["detail"])
    return answer.json()


call("POST", "", json={"name": options.monitor, "model": options.model})
header, *lines = options.table.read_bytes().splitlines(keepends=True)
for when, rows in itertools.groupby(lines, key=lambda line: line.split(b",")[0].decode()):
    receipt = call("POST", f"/{options.monitor}/readings", data=header + b"".join(rows))
    field = call("GET", f"/{options.monitor}/field")
    pressure, suspects = field["summary"]["pressure"]["mean"], field["diagnostics"]["suspects"]
    print(
        f"{when}: {receipt['stored']} readings, mean pressure {pressure:.1f}",
        f"{field['units']['pressure']}, {len(suspects)} suspects",
        *receipt["warnings"],
    )
    time.sleep(options.pause)
