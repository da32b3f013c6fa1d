"""Kriging in NumPy behind FastAPI, as lean as the framework allows."""

import os
from pathlib import Path

import numpy as np
import orjson
from ensemble import QUANTITIES, Ensemble, Records
from fastapi import FastAPI, Request, Response
from fields import PROPERTIES, Field, Floats
from numpy_kriging import FromGauges, FromRecords


def answer(request: Request, planes: Floats, suspects: list[int]) -> Response:
    if request.query_params["format"] == "binary":
        headers = {"X-Field-Suspects": str(len(suspects))}
        return Response(planes.tobytes(), headers=headers, media_type="application/octet-stream")
    body = {"fields": dict(zip(PROPERTIES, planes, strict=True)), "suspects": suspects}
    text = orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY)
    return Response(text, media_type="application/json")


def create() -> FastAPI:
    field = Field.read(Path(os.environ["FIELDLENS_BENCH_FIELD"]))
    runs = Ensemble.read(Path(os.environ["FIELDLENS_BENCH_RECORDS"]))
    gauges, records = FromGauges(field), FromRecords(runs.part(range(len(runs.names) - 1)))
    app = FastAPI()

    @app.get("/healthz")
    async def health() -> Response:
        return Response()

    @app.post("/v1/models/gauges/reconstruct")
    async def from_gauges(request: Request) -> Response:
        body = orjson.loads(await request.body())
        step = int(np.searchsorted(field.times, body["time"]))
        return answer(request, *gauges.reconstruct(step, np.array(body["well_vector"]["values"])))

    @app.post("/v1/models/all/reconstruct")
    async def from_records(request: Request) -> Response:
        history = orjson.loads(await request.body())["history"]
        values = [
            [[step["wells"][well].get(name, np.nan) for name in QUANTITIES] for well in runs.wells]
            for step in history
        ]
        times = np.array([step["time"] for step in history])
        return answer(request, *records.reconstruct(Records(times, np.array(values))))

    return app
