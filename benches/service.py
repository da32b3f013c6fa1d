"""Starting a server on loopback, and calling it."""

import os
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import requests
from timing import agree


@contextmanager
def serve(command: list[str], **env: str) -> Iterator[str]:
    """Runs a server, with a free port in place of `{port}`, and gives its URL."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    url, command = f"http://127.0.0.1:{port}", [w.replace("{port}", str(port)) for w in command]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, env=os.environ | env, stdout=quiet, stderr=quiet) as process:
        try:
            for _ in range(600):
                with suppress(requests.ConnectionError):
                    requests.get(f"{url}/healthz", timeout=60).raise_for_status()
                    break
                if process.poll() is not None:
                    raise SystemExit(f"this server did not start: {' '.join(command)}")
                time.sleep(0.1)
            yield url
        finally:
            process.terminate()


def post(url: str, body: object) -> requests.Response:
    response = requests.post(url, json=body, timeout=120)
    agree(f"{url} answered {response.status_code}", response.ok)
    return response


def train(url: str, name: str, **settings: object) -> None:
    post(f"{url}/v1/models", {"name": name, "dataset": "field", "replace": True, **settings})
