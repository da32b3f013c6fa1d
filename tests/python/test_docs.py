"""Follows the manual as a reader does, and checks its answers and its links.

The commands in `sh` blocks run page after page, in the order of the README's table, on one data
directory. A `text` block directly after an `sh` block is what its last command should print.
"""

import contextlib
import csv
import io
import json
import re
import shlex
import shutil
import subprocess
import textwrap
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import requests
from matplotlib.image import imread

ROOT = Path(__file__).parents[2]
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```\n", re.M | re.S)
LINK = re.compile(r"\]\(([^)\s]+)\)")
# A command runs on through quotes, over an escaped line end, and after a pipe.
COMMAND = re.compile(r"""#.*|((?:'[^']*'|"[^"]*"|\\\n|\|\n|[^'"#\n])+)""")
ADDRESS = re.compile(r"(http://)?(localhost|127\.0\.0\.1):8080")
# The digits in a name, a date or a time of day are not a number.
NUMBER = re.compile(r"(?<![\w.-])(?<!\d:)\d+(?:\.\d+)?(?![\w.:-])")
# These build, install or test, or they need other services. Other steps of CI run them.
NOT_RUN = re.compile(
    r"(\w+=\S+ )*(cargo|docker|podman|npx|npm|pip|python3?|pytest|openapi-\S+|promtool) "
    r"|(\w+=\S+ )*(scripts|deploy|benches|\.ci|\.venv)/|fieldlens serve .*://"
)


def text_of(page: str) -> str:
    return (ROOT / page).read_text()


def reading_order() -> list[str]:
    manual = text_of("README.md").split("\n## Manual\n")[1]
    return ["README.md", *(link for link in LINK.findall(manual) if link.endswith(".md"))]


PAGES = reading_order()


def blocks(page: str, language: str) -> list[str]:
    return [block for kind, block in FENCE.findall(text_of(page)) if kind == language]


@dataclass
class Step:
    command: str
    shown: str | None = None
    """What the page says that the command prints."""
    output: bytes = b""
    """What it printed, or what curl saved."""
    failure: str | None = None


def steps_of(page: str) -> Iterator[Step]:
    text = text_of(page)
    for fence in FENCE.finditer(text):
        if fence[1] != "sh":
            continue
        commands = [command.strip() for command in COMMAND.findall(textwrap.dedent(fence[2]))]
        steps = [Step(command) for command in commands if command and not NOT_RUN.match(command)]
        following = FENCE.match(text, fence.end() + 1)
        if steps and following and following[1] == "text":
            steps[-1].shown = following[2]
        yield from steps


class Reader:
    """A reader's terminal, and the one service that they have running."""

    def __init__(self, serve: Callable[..., Any], binary: Path, folder: Path) -> None:
        self.serve = serve
        self.binary = binary
        self.folder = folder
        self.service = contextlib.ExitStack()
        self.url = ""
        self.steps: dict[str, list[Step]] = {}

    def restart(self, *flags: str) -> None:
        self.service.close()
        with contextlib.chdir(self.folder):
            service = self.serve(*flags, data=self.folder / "fieldlens-data")
            self.url = self.service.enter_context(service)

    def follow(self, page: str) -> None:
        self.steps[page] = list(steps_of(page))
        for step in self.steps[page]:
            if step.command.startswith("fieldlens serve"):
                self.restart(*shlex.split(step.command.removesuffix("&"))[2:])
            else:
                self.run(step)

    def run(self, step: Step) -> None:
        program, arguments = step.command.split(maxsplit=1)
        if program == "curl":
            arguments, addresses = ADDRESS.subn(self.url, arguments)
            assert addresses == 1, f"not a request to the local service: {step.command}"
            command = f"curl --fail-with-body {arguments}"
        elif program == "fieldlens":
            command = f"{shlex.quote(str(self.binary))} {arguments}"
        else:
            assert program in ("unzip", "tar", "printf"), f"add {program} here, or to NOT_RUN"
            command = step.command
        shell = ["bash", "-o", "pipefail", "-c", command]
        done = subprocess.run(shell, cwd=self.folder, capture_output=True, timeout=300)
        # A slow build answers a training with its job, for which a reader would wait.
        while any(job["state"] in ("queued", "running") for job in self.get("jobs")["jobs"]):
            time.sleep(0.2)
        saved = re.search(r" -o (\S+)", step.command)
        if done.returncode != 0:
            step.failure = (done.stdout[-1000:] + done.stderr[-1000:]).decode(errors="replace")
        elif saved and program == "curl":
            step.output = (self.folder / saved[1]).read_bytes()
        else:
            step.output = done.stdout

    def get(self, route: str) -> Any:
        answer = requests.get(f"{self.url}/v1/{route}")
        assert answer.ok, answer.text
        return answer.json()

    def reconstruct(self, model: str, query: str = "", **body: Any) -> Any:
        answer = requests.post(f"{self.url}/v1/models/{model}/reconstruct{query}", **body)
        assert answer.ok, answer.text
        return answer.json()


@pytest.fixture(scope="module")
def reader(
    serve: Callable[..., Any], binary: Path, tmp_path_factory: pytest.TempPathFactory
) -> Iterator[Reader]:
    """A reader who has started the demo, and then followed every page."""
    folder = tmp_path_factory.mktemp("reader")
    (folder / "examples").symlink_to(ROOT / "examples")
    # The demo takes long to train, so this starts from the directory that `serve` has trained.
    with serve("--demo"):
        shutil.copytree(tmp_path_factory.getbasetemp() / "democurrent", folder / "fieldlens-data")
    reader = Reader(serve, binary, folder)
    with reader.service:
        reader.restart("--demo")
        for page in PAGES:
            reader.follow(page)
        yield reader


def faults(answer: Any, path: str = "") -> Iterator[str]:
    """Yields what an example must not give: warnings, suspects, and implausible fields."""
    if isinstance(answer, list):
        for item in answer:
            yield from faults(item, path)
    for key, value in answer.items() if isinstance(answer, dict) else []:
        if key in ("warnings", "suspects") and value not in ([], 0, "", "0"):
            yield f"{path}{key}: {value}"
        elif key == "fields":
            for name, (low, high) in {"pressure": (150, 300), "oil_saturation": (0, 1)}.items():
                known = [cell for cell in value[name] if cell is not None]
                is_plausible = all(low < cell < high for cell in known)
                if len(known) < len(value[name]) / 2 or not is_plausible:
                    yield f"{path}{name}: {value[name][:9]}"
        else:
            yield from faults(value, f"{path}{key}.")


def assert_as_shown(printed: str, shown: str) -> None:
    """The words must be the same, and the numbers the same but for the page's rounding."""
    assert NUMBER.sub("#", printed).strip() == NUMBER.sub("#", shown).strip()
    expected = [float(number) for number in NUMBER.findall(shown)]
    assert [float(number) for number in NUMBER.findall(printed)] == pytest.approx(expected, 0.01)


def assert_sensible(command: str, body: bytes) -> None:
    if body.startswith(b"\x89PNG"):
        colours = imread(io.BytesIO(body)).reshape(-1, 4)
        assert len(np.unique(colours, axis=0)) > 50, command
    elif "format=vtu" in command:
        assert b'NumberOfCells="1677"' in body, command
    elif "format=netcdf" in command:
        assert body.startswith(b"\x89HDF"), command
    elif "jq" in command.split():
        assert body.strip() not in (b"", b"null"), command
    elif "-X DELETE" not in command:
        text = body.decode()
        answer = json.loads(text) if text[0] in "{[" else [*csv.DictReader(io.StringIO(text))]
        assert answer, command
        found = list(faults(answer))
        if "/monitors/demo/" in command:
            # The demo's field has a gauge off its depth, and an injector that left its plan.
            found = [fault for fault in found if not re.search("P1's gauge|suspects: |I5", fault)]
        if '"points"' in command:
            # A survey that fits on a page covers little of the grid, and the page says so.
            found = [fault for fault in found if "has values in only" not in fault]
        assert found == [], command


@pytest.mark.parametrize("page", [page for page in PAGES if any(steps_of(page))])
def test_a_pages_commands_work_after_those_of_the_pages_before_it(
    page: str, reader: Reader
) -> None:
    for step in reader.steps[page]:
        assert step.failure is None, f"{step.command}\n{step.failure}"
        if step.shown:
            assert_as_shown(step.output.decode(), step.shown)
        elif step.command.startswith("curl"):
            assert_sensible(step.command, step.output)


def error_of(answer: Any, truth: Any, name: str) -> float:
    misses = np.array(answer["fields"][name], float) - np.array(truth["fields"][name], float)
    return float(np.sqrt(np.nanmean(misses**2)))


@pytest.mark.parametrize("model", ["waterflood", "demo"])
def test_the_demos_table_gives_the_run_that_the_model_has_not_seen(
    model: str, reader: Reader
) -> None:
    assert "run24" not in reader.get(f"models/{model}")["settings"]["runs"]
    truth = reader.get("datasets/demo/snapshots/run24/36")
    found = reader.reconstruct(model, data=text_of("examples/demo/production.csv"))
    blind = reader.reconstruct(model, json={"time": "2026-01-01", "history": []})
    assert error_of(found, truth, "pressure") < 0.6 * error_of(blind, truth, "pressure")


def test_the_tutorials_offset_ends_its_finding_and_its_map_is_as_good_as_it_says(
    reader: Reader,
) -> None:
    assert reader.get("monitors/tutorial/fit")["findings"] == []
    truth = reader.get("datasets/demo/snapshots/run24/24")
    found = reader.get("monitors/tutorial/field?time=2024-01-01")
    blind = reader.reconstruct("ensemble", json={"time": "2024-01-01", "history": []})
    errors = [
        error_of(answer, truth, name)
        for answer in (found, blind)
        for name in ("pressure", "oil_saturation")
    ]
    claim = re.search(r"Its error is (.*?)\n\n", text_of("docs/tutorial.md"), re.S)
    assert claim
    stated = [float(number) for number in re.findall(r"\d+\.\d+", claim[1])]
    assert errors == pytest.approx(stated, rel=0.05)


def test_the_manuals_tables_and_selections_fit_the_demo(reader: Reader) -> None:
    for table in blocks("docs/readings.md", "csv"):
        answer = reader.reconstruct("demo", data=table)
        assert [fault for fault in faults(answer) if "1.01325" not in fault] == [], table
    selections = re.findall(r"`(\?(?:cells|window)=[^`]+)`", text_of("docs/api.md"))
    assert len(selections) == 2
    for selection in selections:
        answer = reader.reconstruct("demo", selection, data=text_of("examples/demo/production.csv"))
        assert list(faults({"fields": answer["fields"]})) == [], selection


def test_the_readme_lists_every_page() -> None:
    pages = {f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md")}
    assert pages <= set(PAGES)


def anchors_of(path: Path) -> set[str]:
    """Returns the anchors that a forge gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", path.read_text()), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, "examples/demo/README.md"])
def test_a_pages_links_lead_to_files_and_headings(page: str) -> None:
    broken = []
    for link in LINK.findall(FENCE.sub("", text_of(page))):
        if "://" in link:
            continue
        name, _, anchor = link.partition("#")
        target = (ROOT / page).parent / name if name else ROOT / page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(link)
    assert broken == []
