"""The NumPy reconstruction behind FastAPI, as lean as the framework allows."""

import os
from pathlib import Path

import numpy as np
import orjson
from fastapi import FastAPI, Request, Response
from fields import PROPERTIES, Field
from peers import Recovery


def create() -> FastAPI:
    field = Field.read(Path(os.environ["FIELDLENS_BENCH_FIELD"]))
    recovery = Recovery.fit(field.tensor[:1, : field.train_steps], field.measured)
    shape, app = field.mask.shape, FastAPI()

    @app.get("/healthz")
    async def health() -> Response:
        return Response()

    @app.post("/v1/models/admm/reconstruct")
    async def reconstruct(request: Request) -> Response:
        readings = orjson.loads(await request.body())["well_vector"]["values"]
        values = recovery.reconstruct(np.array(readings))
        if request.query_params["format"] == "binary":
            return Response(values.tobytes(), media_type="application/octet-stream")
        fields = dict(zip(PROPERTIES, values.reshape(len(PROPERTIES), -1), strict=True))
        body = orjson.dumps({"shape": shape, "fields": fields}, option=orjson.OPT_SERIALIZE_NUMPY)
        return Response(body, media_type="application/json")

    return app
