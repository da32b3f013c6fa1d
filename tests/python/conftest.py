"""Fixtures that run the built binary. FIELDLENS_BIN names it; the default is the debug build."""

import contextlib
import functools
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]
os.environ["NO_PROXY"] = os.environ["no_proxy"] = "127.0.0.1,localhost"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
pytest.register_assert_rewrite("browsing")


@pytest.fixture(scope="session")
def binary():
    path = Path(os.environ.get("FIELDLENS_BIN", ROOT / "target/debug/fieldlens")).resolve()
    assert path.exists(), f"{path} is missing; run cargo build, or set FIELDLENS_BIN"
    return path


@pytest.fixture(scope="session")
def serve(binary, tmp_path_factory):
    """`with serve("--demo") as url:` runs a service with these flags, by default empty."""

    @contextlib.contextmanager
    def start(*flags, data=None):
        folder = tmp_path_factory.mktemp("service")
        if "--demo" in flags and not data:
            shutil.copytree(trained_demo(), folder / "data")
        command = [
            binary,
            "serve",
            "--listen",
            "127.0.0.1:0",
            "--data-dir",
            data or folder / "data",
            *flags,
        ]
        with (
            open(folder / "log", "w") as log,
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True) as process,
        ):
            try:
                line = process.stdout.readline()
                assert "listening on" in line, (folder / "log").read_text()
                yield line.split()[-1]
            finally:
                process.kill()

    @functools.cache
    def trained_demo():
        """An unoptimised build takes long to train it, so that is done once."""
        data = tmp_path_factory.mktemp("demo")
        with start("--demo", data=data):
            return data

    return start


@pytest.fixture(scope="module")
def server(serve):
    """The URL of a service with the demo, shared by the tests of one file."""
    with serve("--demo") as url:
        yield url


@pytest.fixture(scope="module")
def url(serve):
    """The route of the datasets in an empty service, shared by the tests of one file."""
    with serve() as url:
        yield f"{url}/v1/datasets"


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("FIELDLENS_TEST_DATA"):
        pytest.skip("needs FIELDLENS_TEST_DATA")
    return Path(os.environ["FIELDLENS_TEST_DATA"])


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    assert chromium, "these tests need chromium on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def page(browser):
    """A laptop's window. A script error or a breach of the security policy fails the test."""
    context = browser.new_context(viewport={"width": 1366, "height": 700})
    page = context.new_page()
    errors = []
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("console", lambda entry: entry.type == "error" and errors.append(entry.text))
    yield page
    context.close()
    # The browser also logs each refusal by the service, which some tests ask for, and each poll
    # that comes after a test's own service has stopped.
    expected = ["responded with a status of 4", "net::ERR_CONNECTION_"]
    assert [error for error in errors if not any(text in error for text in expected)] == []
