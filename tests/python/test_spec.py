"""Schemathesis makes requests from the spec, and checks each answer against it."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import requests

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_schema_conformance"
)

# The typed variants only pass a request on, so fuzzing them would repeat the same work twice.
VARIANTS = "^/v1/(json|files)/"
ORIGINALS = ["--exclude-path-regex", VARIANTS]

# Most requests name a stored model or monitor, so that they reach the solvers rather than a 404.
ON_THE_MODEL = """
[parameters]
"path.name" = "field"
"path.run" = "c"
"body.dataset" = "field"
"""


@pytest.fixture(scope="module")
def server(serve, tmp_path_factory):
    """A service with a field so small that hundreds of studies take seconds."""
    data = tmp_path_factory.mktemp("stored") / "data"
    shutil.copytree(Path(__file__).parents[1] / "stored/v1/data", data)
    with serve(data=data) as url:
        model = {"name": "field", "dataset": "field", "scope": "pooled", "runs": ["a", "b"]}
        assert requests.post(f"{url}/v1/models", json=model).status_code == 201
        monitor = {"name": "field", "model": "field"}
        assert requests.post(f"{url}/v1/monitors", json=monitor).status_code == 201
        yield url


def fuzz(url, folder, config, *flags):
    (folder / "schemathesis.toml").write_text(config)
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{url}/openapi.json"]
    command += ["--checks", CHECKS, "--seed", "1", "--generation-database", "none"]
    command += ["--request-timeout", "300", "--suppress-health-check", "all", *flags]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-20000:] + done.stderr[-2000:]
    assert " passed" in done.stdout


def test_no_request_to_a_model_gives_a_500_or_leaves_the_schema(server, tmp_path):
    phases = ["--phases", "examples,coverage,fuzzing"]
    fuzz(
        server,
        tmp_path,
        ON_THE_MODEL,
        *phases,
        "-n",
        "40",
        "--exclude-method",
        "DELETE",
        *ORIGINALS,
    )


def test_nor_do_the_examples_of_the_typed_variants(server, tmp_path):
    fuzz(server, tmp_path, ON_THE_MODEL, "--phases", "examples", "--include-path-regex", VARIANTS)


def test_nor_does_any_request_with_free_names(server, tmp_path):
    fuzz(server, tmp_path, "", "--phases", "fuzzing", "-n", "15", *ORIGINALS)
