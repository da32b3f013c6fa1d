"""Starts the compose file's services with their own settings, as processes on loopback.

Only addresses and folders are changed. Debian's PostgreSQL and HAProxy stand in for their images,
moto for the S3 gateway, and a list of servers for the proxy's look-up of them.
"""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
import requests
import yaml

ROOT = Path(__file__).parents[2]
TEXT = re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", (ROOT / "docker-compose.yml").read_text())
SERVICES = yaml.safe_load(TEXT)["services"]
IMAGE = (ROOT / "Dockerfile").read_text()
READING = {"snapshots": [{"time": "2026-02-01", "wells": {"P1": {"bhp": 170}}}]}


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return f"127.0.0.1:{free.getsockname()[1]}"


def wait_for(works):
    for _ in range(1200):
        with contextlib.suppress(requests.ConnectionError):
            if works():
                return
        time.sleep(0.2)
    pytest.fail("a service did not come up")


@pytest.fixture
def start():
    """Starts a process, which ends with the test."""
    with contextlib.ExitStack() as stack:

        def start(*command, **options):
            process = stack.enter_context(subprocess.Popen(command, **options))
            stack.callback(process.terminate)
            return process

        yield start


def start_fieldlens(start, binary, service, folder, hosts=()):
    settings = dict(pair.split("=") for pair in re.search(r"^ENV (.*)", IMAGE, re.M)[1].split())
    settings |= {name: value or "" for name, value in SERVICES[service]["environment"].items()}
    for host, address in hosts:
        settings = {name: value.replace(host, address) for name, value in settings.items()}
    address = free_address()
    settings |= {"FIELDLENS_LISTEN": address, "FIELDLENS_DATA_DIR": str(folder)}
    command = yaml.safe_load(re.search(r"^CMD (.*)", IMAGE, re.M)[1])
    return address, start(binary, *command, env=settings | {"NO_PROXY": "127.0.0.1"})


def start_postgres(start, folder):
    settings, address = SERVICES["postgres"]["environment"], free_address()
    user, port = settings["POSTGRES_USER"], address.split(":")[1]
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
    owner = {"cwd": folder}
    if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
        shutil.chown(folder, "postgres")
        owner["user"] = "postgres"
    (folder / "password").write_text(settings["POSTGRES_PASSWORD"])
    access = [f"--username={user}", "--pwfile=password", "--auth-host=scram-sha-256"]
    subprocess.run([programs / "initdb", "--no-sync", *access, "data"], check=True, **owner)
    flags = ["-D", "data", "-h", "127.0.0.1", "-p", port, "-k", folder]
    process = start(programs / "postgres", *flags, **owner)
    _, check, *flags = SERVICES["postgres"]["healthcheck"]["test"]
    wait_for(lambda: subprocess.run([programs / check, *flags, "-p", port]).returncode == 0)
    subprocess.run([programs / "createdb", "-h", folder, "-p", port, "-U", user, user], check=True)
    return address, process


def start_proxy(start, replicas, folder):
    address, text = free_address(), (ROOT / "deploy/haproxy.cfg").read_text()
    servers = "\n    ".join(rf"server replica{n} {one} \1" for n, one in enumerate(replicas))
    text = re.sub(r"server-template replica \d+ replica:8080 (.*) resolvers .*", servers, text)
    (folder / "haproxy.cfg").write_text(text.replace("bind :8080", f"bind {address}"))
    start("/usr/sbin/haproxy", "-db", "-f", folder / "haproxy.cfg")
    return address


def test_one_node_keeps_its_readings_over_a_restart(start, binary, tmp_path):
    counts = []
    for _ in range(2):
        address, node = start_fieldlens(start, binary, "fieldlens", tmp_path)
        monitor, host = f"http://{address}/v1/monitors/demo", {"Host": "fieldlens:8080"}
        wait_for(lambda url=monitor: requests.get(url).ok)
        counts.append(requests.get(monitor, headers=host).json()["readings"])
        assert requests.post(f"{monitor}/readings", json=READING).json()["stored"] == 1
        node.terminate()
        assert node.wait(30) == 0
    assert counts[1] == counts[0] + 1


def test_replicas_behind_the_proxy_share_a_monitor_and_outlast_one_of_them(start, binary, tmp_path):
    with tempfile.TemporaryDirectory() as folder:
        (database, postgres), s3 = start_postgres(start, Path(folder)), free_address()
        start("moto_server", "-H", "127.0.0.1", "-p", s3.split(":")[1])
        wait_for(lambda: requests.put(f"http://{s3}/fieldlens").ok)
        hosts = [("@postgres/", f"@{database}/"), ("s3:7070", s3)]
        replicas = dict(
            start_fieldlens(start, binary, "replica", tmp_path / str(number), hosts)
            for number in range(SERVICES["replica"]["deploy"]["replicas"])
        )
        for address in replicas:
            wait_for(lambda at=address: requests.get(f"http://{at}/readyz").ok)
        proxy = f"http://{start_proxy(start, replicas, tmp_path)}/v1/monitors/demo"
        wait_for(lambda: requests.get(proxy, headers={"Host": "proxy:8080"}).ok)
        assert requests.post(f"{proxy}/readings", json=READING).json()["stored"] == 1
        first, second = (requests.get(f"http://{at}/v1/monitors/demo/field") for at in replicas)
        assert first.ok and first.json() == second.json()

        leaving, staying = replicas.values()
        leaving.terminate()
        while leaving.poll() is None:
            assert requests.get(f"{proxy}/field").json() == first.json()
        assert leaving.returncode == 0
        assert requests.get(f"{proxy}/field").json() == first.json()
        for process in (staying, postgres):
            process.terminate()
            process.wait(30)
