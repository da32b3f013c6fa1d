"""Uploads, trains, feeds a monitor and gets its field, through the client that
openapi-python-client generates. It takes the service's address, runs beside the input files, and
prints what it got."""

import array
import io
import json
import math
import sys
import time
from pathlib import Path
from typing import TypeVar, assert_type

from fieldlens_client import Client, models
from fieldlens_client.api.datasets import upload_dataset
from fieldlens_client.api.files import get_monitor_field_file, get_monitor_series_file
from fieldlens_client.api.jobs import get_job
from fieldlens_client.api.json import get_monitor_field_json, place_gauges_json
from fieldlens_client.api.models import get_model, train_model
from fieldlens_client.api.monitors import add_monitor, send_readings
from fieldlens_client.types import File

T = TypeVar("T")
NAME = "python"
FileFormat = models.GetMonitorFieldFileFormat
client = Client(sys.argv[1], raise_on_unexpected_status=True)


def expect(kind: type[T], answer: object) -> T:
    assert isinstance(answer, kind), answer
    return answer


def read(path: str) -> File:
    return File(io.BytesIO(Path(path).read_bytes()), file_name=path)


def download(file_format: FileFormat) -> bytes:
    answer = get_monitor_field_file.sync(NAME, client=client, format_=file_format)
    return expect(File, answer).payload.read()


upload = models.UploadDatasetBody(name=NAME, file=[read("runs.npz")], wells=read("wells.csv"))
dataset = expect(models.Dataset, upload_dataset.sync(client=client, body=upload))
runs = [run.name for run in dataset.runs[:-1]]
training = models.TrainingRequest(name=NAME, dataset=NAME, scope=models.Scope.POOLED, runs=runs)
job = expect(models.Job, train_model.sync(client=client, body=training, prefer="respond-async"))
while job.state in (models.JobState.QUEUED, models.JobState.RUNNING):
    time.sleep(0.2)
    job = expect(models.Job, get_job.sync(job.id, client=client))
model = expect(models.Model, get_model.sync(NAME, client=client))
monitor = models.MonitorRequest(name=NAME, model=NAME)
expect(models.Monitor, add_monitor.sync(client=client, body=monitor))
table = models.TableForm(file=read("readings.csv"))
receipt = expect(models.Receipt, send_readings.sync(NAME, client=client, body=table))

field = expect(models.Field, get_monitor_field_json.sync(NAME, client=client))
pressure = assert_type(field.fields["pressure"], list[float | None])
binary = array.array("f", download(FileFormat.BINARY))[: len(pressure)]
assert download(FileFormat.NPY).startswith(b"\x93NUMPY")
assert download(FileFormat.PNG).startswith(b"\x89PNG")
assert download(FileFormat.NETCDF).startswith(b"\x89HDF")
assert download(FileFormat.CSV).startswith(b"i,j,pressure")
assert expect(str, get_monitor_series_file.sync(NAME, client=client)).startswith("time,")
placement = models.Placement(among=models.Among.WELLS, budget=2)
placed = expect(models.Placed, place_gauges_json.sync(NAME, client=client, body=placement))
missing = expect(models.Problem, get_monitor_field_file.sync("nobody", client=client))

report = {
    "shape": assert_type(dataset.shape, list[int]),
    "trained_on": model.settings.runs,
    "stored": receipt.stored,
    "json": pressure,
    "binary": [None if math.isnan(value) else value for value in binary],
    "placed": len(placed.wells or []),
    "refusal": missing.status,
}
print(json.dumps(report))
