"""Sending files to the route of the datasets, and reading back what it made of them."""

import json
import uuid

import numpy as np
import requests


def post(url, *paths, **options):
    """Files in a folder keep their paths below it."""
    files = []
    for path in paths:
        inside = sorted(one for one in path.rglob("*") if one.is_file()) if path.is_dir() else []
        named = [(str(one.relative_to(path)), one) for one in inside] or [(path.name, path)]
        files += [("file", (name, one.read_bytes())) for name, one in named]
    form = {"name": uuid.uuid4().hex, "options": json.dumps(options)}
    return requests.post(url, form, files=files)


def upload(url, *paths, **options):
    """The description, and the values as [run][property, i, j, (layer,) time]."""
    response = post(url, *paths, **options)
    assert response.status_code == 201, response.text
    dataset = response.json()

    def snapshot(run, step):
        body = requests.get(f"{url}/{dataset['name']}/snapshots/{run}/{step}?format=binary")
        return np.frombuffer(body.content, "<f4").reshape(-1, *dataset["shape"])

    runs = dataset["runs"]
    steps = [[snapshot(run["name"], step) for step in range(run["steps"])] for run in runs]
    return dataset, [np.stack(run, axis=-1) for run in steps]


def names(items):
    return [item["name"] for item in items]


def assert_warns(dataset, *phrases):
    """One warning for each of the phrases, and no other."""
    warnings = dataset["warnings"]
    assert len(warnings) == len(phrases), warnings
    assert all(any(phrase in warning for warning in warnings) for phrase in phrases), warnings
