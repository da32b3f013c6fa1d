"""Prints results as Markdown tables, so that they can be pasted into the manual."""

from collections.abc import Iterable


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def duration(seconds: float) -> str:
    if seconds < 1:
        return f"{float(f'{seconds * 1e3:.3g}'):g} ms"
    return f"{float(f'{seconds:.3g}'):g} s"


def ratios_text(ratios: Iterable[float]) -> str:
    return " / ".join(f"{ratio:.2f}" for ratio in ratios)


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"
