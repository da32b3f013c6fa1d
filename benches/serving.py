"""Starts fieldlens on loopback, and makes the requests that several benchmarks share."""

import json
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import requests
from ensemble import BHP_NOISE, LEAST_RATE_NOISE, RATE_NOISE, Ensemble, Floats, Records
from numpy.typing import NDArray

TIMEOUT = 600

Json = dict[str, Any]


@dataclass
class Service:
    """A running fieldlens. Any answer with an error ends the benchmark."""

    origin: str
    process: "subprocess.Popen[str]"
    session: requests.Session

    @staticmethod
    @contextmanager
    def start(program: Path, data: Path | None = None) -> Iterator["Service"]:
        """Serves the data directory `data`, or else an empty one."""
        with tempfile.TemporaryDirectory() as scratch, requests.Session() as session:
            # No proxy is to be asked for loopback, and no time spent on compression.
            session.trust_env = False
            session.headers["Accept-Encoding"] = "identity"
            flags = ["--listen=127.0.0.1:0", f"--data-dir={data or scratch}", "--log=error"]
            command = [str(program.resolve()), "serve", *flags]
            with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
                try:
                    assert process.stdout
                    greeting = process.stdout.readline()
                    if "listening on" not in greeting:
                        raise SystemExit(f"{program} did not start.")
                    yield Service(greeting.split()[-1], process, session)
                finally:
                    process.kill()

    def url(self, route: str) -> str:
        return f"{self.origin}/v1/{route}"

    def call(self, method: str, route: str, **content: Any) -> requests.Response:
        """Returns the answer, after waiting for the job if the request becomes one."""
        response = self.session.request(method, self.url(route), timeout=TIMEOUT, **content)
        if response.status_code == 202:
            job = response.headers["Location"].removeprefix("/v1/")
            while self.get(job).json()["state"] in ("queued", "running"):
                time.sleep(0.2)
            return self.get(f"{job}/result")
        if not response.ok:
            raise SystemExit(f"{method} {route} answered {response.status_code}: {response.text}")
        return response

    def get(self, route: str, **content: Any) -> requests.Response:
        return self.call("GET", route, **content)

    def post(self, route: str, **content: Any) -> requests.Response:
        return self.call("POST", route, **content)

    def has_monitors(self) -> bool:
        """The first release has no monitors, and takes no well records."""
        return self.session.get(self.url("monitors"), timeout=TIMEOUT).ok

    def upload(self, files: Sequence[tuple[str, Path]]) -> None:
        """Makes the dataset `field` of these parts."""
        parts = [(part, (path.name, path.read_bytes())) for part, path in files]
        self.post("datasets", data={"name": "field"}, files=parts)

    def train(self, model: str, **settings: object) -> None:
        self.post("models", json={"name": model, "dataset": "field", "replace": True, **settings})

    def peak_bytes(self) -> int:
        """Returns the most memory that the process has had resident."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return 1024 * int(status.split("VmHWM:")[1].split()[0])


def active_cells(response: requests.Response, mask: NDArray[np.bool_]) -> Floats:
    """Returns `[plane, active cell]` of a binary answer."""
    return np.frombuffer(response.content, "<f4").reshape(-1, mask.size).compress(mask.ravel(), 1)


@dataclass(frozen=True)
class Model:
    """The pooled model `field` in a service, which is asked for fields from well records."""

    service: Service
    runs: Ensemble

    def train(self) -> None:
        """Trains it on its runs, which the service must hold."""
        settings = {"scope": "pooled", "sensors": 1, "properties": self.runs.properties}
        self.service.train("field", runs=self.runs.names, **settings)

    def history(self, records: Records) -> list[Json]:
        return [self.snapshot(records, step) for step in range(len(records.times))]

    def snapshot(self, records: Records, step: int) -> Json:
        wells: dict[str, Json] = {}
        values = records.values[step].round(3)
        for well, quantity in np.argwhere(np.isfinite(values)).tolist():
            reading: object = float(values[well, quantity])
            if records.noise is not None:
                reading = {"value": reading, "noise": float(records.noise[step, well, quantity])}
            wells.setdefault(self.runs.wells[well], {})[self.runs.quantities[quantity]] = reading
        snapshot: Json = {"time": float(records.times[step]), "wells": wells}
        if records.since is not None and np.isfinite(records.since[step]):
            snapshot["since"] = float(records.since[step])
        return snapshot

    @property
    def noise(self) -> Json:
        """The noise of the records, as a request declares it."""
        of_rates = {"relative": RATE_NOISE, "min": LEAST_RATE_NOISE}
        rates = [name for name in self.runs.quantities if name.endswith("_rate")]
        return {"bhp": BHP_NOISE} | dict.fromkeys(rates, of_rates)

    def request(self, records: Records | None, day: float, **members: object) -> bytes:
        """Returns the body that asks for the field on a day."""
        history = self.history(records) if records else []
        body = {"time": float(day), "history": history, "noise": self.noise, **members}
        return json.dumps(body).encode()

    def send(self, body: bytes) -> requests.Response:
        return self.service.post("models/field/reconstruct?format=binary", data=body)

    def planes(self, response: requests.Response) -> Floats:
        """Returns `[snapshot, mean or deviation, property, active cell]` of a binary answer."""
        return active_cells(response, self.runs.mask).reshape(-1, 2, *self.runs.states.shape[2:])

    def estimate(self, records: Records | None, day: float, **members: object) -> Floats:
        """Returns `[mean or deviation, property, active cell]`."""
        response = self.send(self.request(records, day, include=["std"], **members))
        estimate: Floats = self.planes(response)[0]
        return estimate

    def describe(self, records: Records, day: float, *include: str) -> Any:
        """Returns the answer as JSON, with only one cell of the field."""
        cell = ",".join(map(str, np.argwhere(self.runs.mask)[0]))
        body = self.request(records, day, include=include)
        return self.service.post(f"models/field/reconstruct?cells={cell}", data=body).json()

    def place(self, **request: object) -> Any:
        return self.service.post("models/field/placements", json=request).json()
