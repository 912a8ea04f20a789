"""Figures, and the data files that hold their values, method, machine and digest."""

import inspect
import json
import os
import platform
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from nbldpc.model.files.storage import write_text

from .digests import ROOT, digest

DATA = ROOT / "benchmarks" / "data"
#: Generated cores, logs and counts from which a measurement resumes.
SCRATCH = ROOT / "build" / "figures"
#: Worker processes for error rates; by default, one for each core.
JOBS = int(os.environ.get("JOBS") or 0) or None
_HEAD = '{"format": "nbldpc-figures", "version": 1, "figures": {\n'

Argument = str | int | float
Case = tuple[Argument, ...]
Values = Mapping[str, Argument | None]


@dataclass(frozen=True)
class Record:
    """Values for a page. They are stale if any measurement behind them is."""

    values: Values
    stale: bool = False

    def __getitem__(self, key: str) -> float:
        value = self.values[key]
        if value is None or isinstance(value, str):
            raise KeyError(key)
        return value

    def __or__(self, other: "Record | Values") -> "Record":
        more = other if isinstance(other, Record) else Record(other)
        return Record({**self.values, **more.values}, self.stale or more.stale)


@dataclass(frozen=True)
class Entry:
    """One stored measurement. `digest` is None if what was measured can no longer be built."""

    values: Values
    method: str
    machine: str
    digest: str | None
    #: Whether `digest` differed from the tree's when `make figures` last looked.
    stale: bool


@dataclass(frozen=True)
class Figure:
    """One kind of measurement, and the cases in which it is made."""

    name: str
    measure: Callable[..., Values]
    rests_on: Callable[..., object]
    cases: tuple[Case, ...]

    @property
    def path(self) -> Path:
        """The data file."""
        return DATA / f"{self.name}.json"

    def key(self, case: Case) -> str:
        """The name of one case, as in `synth/fast/ecp5-85k`."""
        return "/".join(map(str, (self.name, *case)))

    def entries(self) -> dict[str, Entry]:
        """What is stored, by key."""
        stored = json.loads(self.path.read_text("utf-8"))["figures"] if self.path.exists() else {}
        return {key: Entry(**entry) for key, entry in stored.items()}

    def record(self, *case: Argument) -> Record:
        """A case's values, with its arguments and its machine."""
        entry = self.entries()[self.key(case)]
        arguments = dict(zip(inspect.signature(self.measure).parameters, case, strict=True))
        return Record({**arguments, "machine": entry.machine, **entry.values}, entry.stale)

    def records(self) -> list[Record]:
        """The cases that have been measured."""
        stored = self.entries()
        return [self.record(*case) for case in self.cases if self.key(case) in stored]

    def is_current(self, case: Case) -> bool:
        """Whether the case was measured on what the tree now holds. The answer is stored."""
        entry = self.entries().get(self.key(case))
        if entry is None or entry.digest is None:
            return False
        stale = entry.digest != digest(self.rests_on(*case))
        self.store(case, replace(entry, stale=stale))
        return not stale

    def remeasure(self, case: Case, values: Values | None = None) -> None:
        """Measure a case and store it. `values` stand in for a measurement made elsewhere."""
        before = digest(self.rests_on(*case))
        found = self.measure(*case) if values is None else values
        rounded = {k: float(f"{v:.6g}") if isinstance(v, float) else v for k, v in found.items()}
        method = " ".join((self.measure.__doc__ or "").split())
        self.store(case, Entry(rounded, method, machine(), before, stale=False))

    def store(self, case: Case, entry: Entry) -> None:
        """Write an entry, on a line of its own. Those of cases that no longer exist are dropped."""
        stored = self.entries() | {self.key(case): entry}
        lines = [
            f"{json.dumps(key)}: {json.dumps(vars(stored[key]), ensure_ascii=False)}"
            for key in map(self.key, self.cases)
            if key in stored
        ]
        write_text(self.path, _HEAD + ",\n".join(lines) + "\n}}\n", overwrite=True)


class MeasuredElsewhereError(Exception):
    """A measurement needs something that is not part of the repository."""


FIGURES: dict[str, Figure] = {}


def figure(
    *, rests_on: Callable[..., object], cases: Iterable[Case | Argument] = ((),)
) -> Callable[[Callable[..., Values]], Figure]:
    """Declare a figure. Both it and `rests_on` take each of `cases` as their arguments."""

    def declare(measure: Callable[..., Values]) -> Figure:
        name = measure.__name__
        if name in FIGURES or not measure.__doc__:
            raise ValueError(f"the figure {name} needs a name of its own, and its method")
        listed = tuple(case if isinstance(case, tuple) else (case,) for case in cases)
        FIGURES[name] = Figure(name, measure, rests_on, listed)
        return FIGURES[name]

    return declare


def machine() -> str:
    """The processor, and its widest vectors."""
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    named = re.search(r"(?s)cpu family\s*: (\d+).*?model name\s*: ([^\n]*)", text)
    vectors = " with AVX-512" if "avx512bw" in text else " with AVX2" if "avx2" in text else ""
    return (f"{named[2]} (family {named[1]})" if named else platform.machine()) + vectors
