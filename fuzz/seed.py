"""Writes a few valid inputs for each fuzz target into fuzz/corpus. Needs numpy and resfo."""

import gzip
import io
import tarfile
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import resfo

DIVIDER = b"<file>"


def npy(array: Any) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def encode(records: list[tuple[str, Any]], formatted: bool) -> bytes:
    buffer: Any = io.StringIO() if formatted else io.BytesIO()
    kind = resfo.Format.FORMATTED if formatted else resfo.Format.UNFORMATTED
    resfo.write(buffer, [(name.ljust(8), data) for name, data in records], kind)
    return bytes(buffer.getvalue().encode() if formatted else buffer.getvalue())


def case(formatted: bool) -> list[bytes]:
    header = np.zeros(95, np.int32)
    items = {2: 1, 8: 2, 9: 1, 10: 2, 14: 3, 16: 1, 17: 1, 24: 7, 27: 1, 32: 6, 94: 100}
    for at, item in (items | {64: 1, 65: 1, 66: 2020}).items():
        header[at] = item

    def step(number: int) -> list[tuple[str, Any]]:
        return [
            ("SEQNUM", np.array([number], np.int32)),
            ("INTEHEAD", header),
            ("DOUBHEAD", np.array([10.0 * number])),
            ("IWEL", np.ones(7, np.int32)),
            ("ZWEL", np.array([b"P1      "])),
            ("ICON", np.ones(6, np.int32)),
            ("STARTSOL", resfo.MESS),
            ("PRESSURE", np.full(3, 100, np.float32)),
            ("SWAT", np.full(3, 0.25, np.float32)),
            ("ENDSOL", resfo.MESS),
        ]

    active = np.array([1, 0, 1, 1], np.int32)
    grid = [("GRIDHEAD", np.array([1, 2, 1, 2], np.int32)), ("ACTNUM", active)]
    files = (step(0) + step(1), grid, [("PORV", active.astype(np.float32))])
    return [encode(records, formatted) for records in files]


def summary(formatted: bool) -> list[bytes]:
    def texts(*items: str) -> Any:
        return np.array([item.ljust(8).encode() for item in items])

    start, units = np.array([1, 1, 2020], np.int32), texts("DAYS", "PSIA", "STB/DAY")
    values = np.array([[10, 3000, 5], [20, 2900, 4]], np.float32)
    listed = [
        ("DIMENS", np.array([3, 1, 1, 1, 0, 0], np.int32)),
        ("KEYWORDS", texts("TIME", "WBHP", "WOPR")),
        ("WGNAMES", texts(":+:+:+:+", "P1", "P1")),
        ("UNITS", units),
        ("STARTDAT", start),
    ]
    steps = [record for row in values for record in [("SEQHDR", start[:1]), ("PARAMS", row)]]
    vectors = [
        ("START", start),
        ("RESTART", texts("run1")),
        ("RSTNUM", start[:1]),
        ("KEYCHECK", texts("TIME", "WBHP:P1", "WWPR:P2")),
        ("UNITS", units),
        ("RSTEP", start[:2]),
        *((f"V{at}", column + 5) for at, column in enumerate(values.T)),
    ]
    table = b"REAL,DATE,WBHP:P1 (psi),P2 oil_rate\n1,2020-01-01,3000,1.5\n2,2020-02-01,,2\n"
    return [*(encode(records, formatted) for records in (listed, steps, vectors)), table]


def archives(name: str, content: bytes) -> list[bytes]:
    zipped, tarred = io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    with tarfile.open(fileobj=tarred, mode="w") as tar:
        member = tarfile.TarInfo(name)
        member.size = len(content)
        tar.addfile(member, io.BytesIO(content))
    return [
        zipped.getvalue(),
        tarred.getvalue()[:2048],
        gzip.compress(tarred.getvalue()),
    ]


def surveys() -> list[bytes]:
    samples = Path(__file__).parents[1] / "src/formats/tests/surfaces"
    return [
        *((samples / name).read_bytes() for name in ("turned.irap", "flipped.gri", "turned.csv")),
        npy(np.asfortranarray(np.eye(3, 2, dtype=">f4"))),
        b"Title\ni;j;dSo (%)\n0;1;12,5\n2;0;-999,25\nTotal;;12,5\n",
        b"# x y z value\nm ft m psi\n25.5 \t 75 2100 1e30\n10 20 2101 0.5\n",
        b"0 1 0.5\n2 0 NaN\n",
    ]


def seeds() -> dict[str, list[bytes]]:
    pressure = np.arange(16, dtype=np.float32).reshape(2, 2, 2, 2)
    dates = np.array(["2020-01-01", "2020-02-01"], "datetime64[D]")
    maps = [np.ones((2, 2), bool), np.ones((2, 2), ">i2")]
    arrays = [
        [
            pressure,
            dates,
            np.array(["a", "b"]),
            np.asfortranarray(pressure, np.float16),
            *maps,
        ],
        [pressure[None], np.array([0, 5], "timedelta64[h]"), np.array([b"a"])],
    ]
    return {
        "archive": archives("a/pressure.npy", npy(pressure)),
        "arrays": [DIVIDER.join(map(npy, files)) for files in arrays],
        "dates": [
            b"2020-01-02T03:00+03:00",
            b"31 Mar 2024 6:30 PM\n13/1/24 0:0:1.5 UTC+1",
        ],
        "readings": [
            b"Title\ndate;time;P1 pressure (psi);So:P2\n31.01.2020;6:00;1.234,5;62%\n",
            b"time (h),well,property,value,unit\n1,P1,bhp,121.5,bar\n,7,soil,-999.25,\n",
            b"date,well,MD,TVDSS (ft),pressure\n2020-02-01,P1,9,-1.5,200\n,P1,8,2 m,201\n",
            b"timestamp\tP1\t\n\tpressure\tsoil\n\tbar\t-\n43861\t1\tNaN\nend\n",
        ],
        "simulator": [DIVIDER.join(case(formatted)) for formatted in (False, True)],
        "summary": [DIVIDER.join(summary(formatted)) for formatted in (False, True)],
        "surveys": surveys(),
        "wells": [
            b"name,i,j,k1,k2,kind\nP1,1,1,0,1,producer\n,2,1,1,1,\n",
            b"P1 1 1\nP2 2 1\n",
            b'{"a": [[1, 1]], "b": [{"name": "P", "i": 1, "j": 1}], "c": {"cells": [[1, 1, 1]]}}',
        ],
    }


if __name__ == "__main__":
    for target, inputs in seeds().items():
        folder = Path(__file__).parent / "corpus" / target
        folder.mkdir(parents=True, exist_ok=True)
        for number, content in enumerate(inputs):
            (folder / f"seed-{number}").write_bytes(content)
