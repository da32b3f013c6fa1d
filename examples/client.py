"""Reconstruct the demo field from four gauges, as a NumPy array. Start `fieldlens serve --demo`."""

import io
import os

import numpy as np
import requests

url = os.environ.get("FIELDLENS_URL", "http://localhost:8080")
gauges = {"P1": 215.5, "P5": 193.2, "I1": 260.3, "I4": 240.5}
answer = requests.post(
    f"{url}/v1/models/demo/reconstruct?format=npy",
    json={"time": "2024-01-01", "wells": {well: {"pressure": bar} for well, bar in gauges.items()}},
    timeout=30,
)
if not answer.ok:
    raise SystemExit(answer.json()["detail"])
pressure, oil_saturation = np.load(io.BytesIO(answer.content))  # each [i, j]; NaN outside
print(
    f"mean pressure {np.nanmean(pressure):.1f} bar, oil saturation {np.nanmean(oil_saturation):.3f}"
)
