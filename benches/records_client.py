"""A running fieldlens that holds an ensemble, and the requests of the records benchmark."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import requests
from ensemble import BHP_NOISE, LEAST_RATE_NOISE, RATE_NOISE, Ensemble, Records
from fields import PROPERTIES, Floats

from service import serve

TIMEOUT = 600
RATE = {"relative": RATE_NOISE, "min": LEAST_RATE_NOISE}
GAUGE_NOISE = dict(zip(PROPERTIES, (0.5, 0.02), strict=True))


@dataclass
class Client:
    url: str
    process: int
    field: Ensemble

    @staticmethod
    @contextmanager
    def start(service: Path, scratch: Path, field: Ensemble) -> Iterator["Client"]:
        """Runs the service on what `scratch` has stored."""
        noted = scratch / "pid"
        command = ["sh", "-c", 'echo $$ > "$0"; exec "$@"', str(noted), str(service), "serve"]
        with serve([*command, "--listen=127.0.0.1:{port}", f"--data-dir={scratch}/data"]) as url:
            yield Client(url, int(noted.read_text()), field)

    def peak_bytes(self) -> int:
        """The most memory that it has had resident."""
        status = Path(f"/proc/{self.process}/status").read_text()
        return 1024 * int(status.split("VmHWM:")[1].split()[0])

    def post(self, path: str, **content: Any) -> requests.Response:
        """Waits for the job, if the request becomes one."""
        response = requests.post(f"{self.url}/v1/{path}", timeout=TIMEOUT, **content)
        if response.status_code == 202:
            job = self.url + response.headers["Location"]
            while requests.get(job, timeout=TIMEOUT).json()["state"] in ("queued", "running"):
                time.sleep(0.2)
            response = requests.get(f"{job}/result", timeout=TIMEOUT)
        if not response.ok:
            raise SystemExit(f"{path} answered {response.status_code}: {response.text}")
        return response

    def upload(self) -> None:
        files = [(part, (path.name, path.read_bytes())) for part, path in self.field.files]
        self.post("datasets", data={"name": "field"}, files=files)

    def train(self, model: str, runs: list[str]) -> None:
        settings = {"dataset": "field", "scope": "pooled", "runs": runs, "sensors": 1}
        self.post("models", json={"name": model, "properties": self.field.properties, **settings})

    def snapshot(self, records: Records, step: int) -> dict[str, object]:
        """One time of a history, as the service takes it."""
        wells: dict[str, dict[str, object]] = {}
        values = records.values[step].round(3)
        for well, quantity in np.argwhere(np.isfinite(values)).tolist():
            reading: object = float(values[well, quantity])
            if records.noise is not None:
                reading = {"value": reading, "noise": float(records.noise[step, well, quantity])}
            wells.setdefault(self.field.wells[well], {})[self.field.quantities[quantity]] = reading
        snapshot: dict[str, object] = {"time": float(records.times[step]), "wells": wells}
        if records.since is not None and np.isfinite(records.since[step]):
            snapshot["since"] = float(records.since[step])
        return snapshot

    def request(self, records: Records, when: float, *include: str) -> bytes:
        """The body that asks for the field at a time."""
        history = [self.snapshot(records, step) for step in range(len(records.times))]
        read = [name for name in self.field.quantities if name == "bhp" or name.endswith("_rate")]
        noise = {name: BHP_NOISE if name == "bhp" else RATE for name in read}
        body = {"time": when, "history": history, "noise": noise, "include": include}
        return json.dumps(body).encode()

    def send(self, body: bytes, **query: str) -> requests.Response:
        return self.post("models/all/reconstruct", params={"format": "binary"} | query, data=body)

    def chances(self, records: Records, when: float, condition: str) -> Floats:
        """`[active cell]`."""
        answer = self.send(self.request(records, when), chance=condition)
        mask = self.field.mask.ravel()
        return np.frombuffer(answer.content, "<f4")[-mask.size :].compress(mask)

    def estimate(self, records: Records, when: float) -> Floats:
        """`[mean or deviation, property, active cell]`."""
        estimate: Floats = self.maps(self.send(self.request(records, when, "std")))[0]
        return estimate

    def movement(self, records: Records, when: float, days: float) -> float:
        """The most that a cell's pressure moves when all records are that much earlier or later."""
        pressures = [self.estimate(records.shifted(by), when)[0, 0] for by in (0, -days, days)]
        return float(np.abs(pressures - pressures[0]).max())

    def describe(self, records: Records, when: float, *include: str) -> Any:
        """The answer as JSON, with a single cell of the field."""
        cell = ",".join(map(str, np.argwhere(self.field.mask)[0]))
        body = self.request(records, when, *include)
        return self.post(f"models/all/reconstruct?cells={cell}", data=body).json()

    def oil_total(self, records: Records, when: float) -> Floats:
        """The field's oil by then, from a monitor that has these records: low, mid and high."""
        self.post("monitors", json={"name": "field", "model": "all"})
        history = [self.snapshot(records, step) for step in range(len(records.times))]
        self.post("monitors/field/readings", json={"snapshots": history})
        monitor = f"{self.url}/v1/monitors/field"
        query = f"well=FIELD&quantity=oil_total&from={when}&to={when}"
        (row,) = requests.get(f"{monitor}/production?{query}", timeout=TIMEOUT).json()["production"]
        requests.delete(monitor, timeout=TIMEOUT).raise_for_status()
        return np.array([row["low"], row["mid"], row["high"]])

    def gauged(self, model: str, wells: list[str], read: Floats, times: Floats | None) -> Floats:
        """An estimate for each snapshot of gauges `[snapshot, property, well]` in these wells."""
        chosen = read[..., [self.field.wells.index(well) for well in wells]].transpose(0, 2, 1)
        snapshots = [
            {"well_vector": {"wells": wells, "values": values.ravel().tolist()}}
            | ({} if times is None else {"time": times[number]})
            for number, values in enumerate(chosen)
        ]
        body = {"snapshots": snapshots, "noise": GAUGE_NOISE, "include": ["std"]}
        return self.maps(self.post(f"models/{model}/reconstruct/batch?format=binary", json=body))

    def maps(self, response: requests.Response) -> Floats:
        mask = self.field.mask
        planes = np.frombuffer(response.content, "<f4").reshape(
            -1, 2, len(self.field.properties), mask.size
        )
        return planes.compress(mask.ravel(), axis=-1)
