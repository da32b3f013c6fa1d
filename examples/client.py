"""From simulator output to a map and a forecast. Start `fieldlens serve`, then run this file.

It needs `pip install requests xarray h5netcdf h5py matplotlib`. Each `# %%` begins a notebook cell.
"""

# %% Connect. The demo's files stand in for yours, so run this from the repository's root.
import io
import json
import os
import time
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
import requests
import xarray as xr

URL = os.environ.get("FIELDLENS_URL", "http://localhost:8080")
FILES = Path("examples/demo")


def call(method: str, path: str, **request: Any) -> requests.Response:
    answer = requests.request(method, URL + path, timeout=600, **request)
    if not answer.ok:
        raise RuntimeError(answer.json()["detail"])
    return answer


# %% Upload the runs, keeping the pressure and the oil saturation of the top layer.
options = {"layers": 0, "variables": {"pressure": "PRESSURE", "oil_saturation": "SOIL"}}
form = {"name": "notebook", "options": json.dumps(options)}
cases = (FILES / "cases.zip").read_bytes()
dataset = call("POST", "/v1/datasets", data=form, files={"file": cases}).json()

# %% Train on all runs but the last, which plays the real field. A long training becomes a job.
runs = [run["name"] for run in dataset["runs"][:-1]]
settings = {"dataset": "notebook", "scope": "pooled", "runs": runs, "tolerance": 0.005}
training = call("POST", "/v1/models", json={"name": "notebook", **settings})
if training.status_code == 202:
    job = training.headers["Location"]
    while call("GET", job).json()["state"] in ("queued", "running"):
        time.sleep(1)
    call("GET", f"{job}/result")  # This raises if the training failed.

# %% Set up a monitor, and send it the wells' records.
call("POST", "/v1/monitors", json={"name": "notebook", "model": "notebook"})
call("POST", "/v1/monitors/notebook/readings", data=(FILES / "production.csv").read_bytes())

# %% Get the field at the time of the latest reading, and the oil rate with its forecast.
netcdf = call("GET", "/v1/monitors/notebook/field?format=netcdf").content
field = xr.open_dataset(io.BytesIO(netcdf), engine="h5netcdf")
query = {"well": "FIELD", "quantity": "oil_rate", "to": "2028-01-01", "format": "csv"}
table = call("GET", "/v1/monitors/notebook/production", params=query).content
rate = pd.read_csv(io.BytesIO(table), parse_dates=["date"], index_col="date")
print(f"Mean pressure: {float(field.pressure.mean()):.1f} bar")
print(f"Oil rate in January 2028: {rate.low.iloc[-1]:.0f} to {rate.high.iloc[-1]:.0f} Sm3/d")

# %% Plot both.
figure, (map_axes, rate_axes) = plt.subplots(1, 2, figsize=(12, 4), layout="constrained")
field.oil_saturation.plot(x="x", y="y", ax=map_axes)
map_axes.set_aspect("equal")
rate_axes.fill_between(rate.index, rate.low, rate.high, alpha=0.3, label="P10 to P90")
rate_axes.plot(rate.mid, label="P50")
rate_axes.plot(rate.measured, "k.", label="measured")
rate_axes.set(title="The field's oil rate", ylabel="Sm3/d")
rate_axes.legend()
figure.savefig("notebook.png")
