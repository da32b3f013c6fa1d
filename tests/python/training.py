"""Training a model, however slow the build is."""

import time

import requests


def train(server, **settings):
    answer = requests.post(f"{server}/v1/models", json=settings)
    assert answer.ok, answer.text
    if answer.status_code == 202:
        job = server + answer.headers["Location"]
        while requests.get(job).json()["state"] in ("queued", "running"):
            time.sleep(0.2)
        assert requests.get(job).json()["state"] == "succeeded", requests.get(job).text
