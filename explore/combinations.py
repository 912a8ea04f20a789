"""Build and measure every combination of the swept options."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import TypedDict, Unpack

import numpy as np

from nbldpc.fpga import synthesise
from nbldpc.fpga.devices import device_named
from nbldpc.fpga.nextpnr import DoesNotFitError
from nbldpc.hw import CoreSpec, configure_core, generate
from nbldpc.hw.core.estimate import check_size, estimate_size
from nbldpc.hw.core.parameters import core_text
from nbldpc.model import Code, DecoderSpec, InputError, configure
from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.keywords import Keyword, showing_keywords
from nbldpc.model.basics.options import Settings
from nbldpc.model.decoders.algorithms import default_arithmetic
from nbldpc.model.files.config_file import spec_to_dict
from nbldpc.sim import Channel, required_ebn0, tune
from nbldpc.sim.rates.batch import run_batch
from nbldpc.sim.rates.sweep import check_fer
from nbldpc.toolchain.process import Progress, silent

from .axes import SWEPT, combinations_of, swept_default
from .cache import cached, generator_identity
from .designs import Design, mark_pareto_front
from .keyword_types import SweptKeywords
from .report import write_report

#: Frames from which the spread of iteration counts at the operating point is taken.
_TIMING_FRAMES = 512
#: The decoder options that a `Design` states.
_COLUMNS = ("subfield", "local_code", "algorithm", "message_bits")


@showing_keywords(
    Keyword(name, Sequence[each.kind] | None, f"{each.help} Default: {swept_default(each)}.")  # type: ignore[name-defined]
    for name, each in SWEPT.items()
)
@checked
def explore(
    code: Code,
    directory: str | Path,
    *,
    iterations: int = 20,
    fer: float = 1e-3,
    errors: int = 50,
    tuned: bool = True,
    device: str = "ecp5-85k",
    place: bool = True,
    place_below: int = 30_000,
    allow_large: bool = False,
    jobs: int | None = None,
    progress: Progress = silent,
    **swept: Unpack[SweptKeywords],
) -> list[Design]:
    """Measure each legal combination, and write explore.json and explore.png in `directory`.

    Each of `slices` adds a sliced core. Every decoder gets the
    same search by `tune`, unless `tuned` is off. A core that does not fit `device`, or is estimated
    at `place_below` LUTs or more, gets synthesis figures only. Each core is generated in a folder
    of its own, and finished measurements are reused.

    >>> import nbldpc
    >>> code = nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4)
    >>> quick = {"fer": 0.1, "tuned": False, "place": False, "jobs": 1}
    >>> [design.name for design in nbldpc.explore(code, "sweep", subfields=[2], **quick)]
    ['gf2-joint-min-max-3bit', 'gf2-joint-min-max-4bit']
    """
    device_named(device)
    check_fer("--fer", fer)
    if errors < 1:
        raise InputError(f"--errors is {errors}; give 1 or more")
    directory = Path(directory)
    decoders, parallelism = combinations_of(code, swept)
    decoders = [settings | {"iterations": iterations} for settings in decoders]
    cores = dict(_cores(code, decoders, parallelism, allow_large, progress))
    if not cores:
        raise InputError("none of these combinations makes a core; see the reasons above")
    bench = _Bench(
        directory, fer, errors, tuned, device, place_below if place else 0, jobs, progress
    )
    designs = mark_pareto_front([bench.measure(name, core) for name, core in cores.items()])
    write_report(
        designs,
        directory / "explore",
        code=code.name,
        device=device,
        fer=fer,
        iterations=iterations,
    )
    return designs


def _cores(
    code: Code,
    decoders: list[Settings],
    parallelism: list[Settings],
    allow_large: bool,
    progress: Progress,
) -> Iterator[tuple[str, CoreSpec]]:
    has_min_max = any(settings["algorithm"] == "min-max" for settings in decoders)
    for settings in decoders:
        arithmetic = default_arithmetic(settings["algorithm"], code.field, "hardware")
        try:
            spec = configure(code, **{"arithmetic": arithmetic, **settings})
        except InputError as error:
            progress(
                f"Leaving out {settings['algorithm']} over GF({settings['subfield']}): {error}"
            )
            continue
        if (spec.subfield, spec.algorithm) == (2, "max-log") and has_min_max:
            progress("Leaving out max-log over GF(2): it is the same as min-max")
            continue
        if not spec.has_local_checks:
            spec = replace(spec, local_code="joint")
        stem = f"gf{spec.subfield}-{spec.local_code}-{spec.algorithm}-{spec.message_bits}bit"
        stem += "".join(
            f"-{k}{v}" for k, v in settings.items() if k not in (*_COLUMNS, "iterations")
        )
        for options in parallelism:
            name = stem + "".join(f"-{k}{n}" for k, n in options.items() if n != 1 or k == "slices")
            try:
                core = configure_core(spec, **options)
                if not allow_large:
                    check_size(core)
                yield name, core
            except InputError as error:
                progress(f"Leaving out {name}: {error}")


class _ErrorRate(TypedDict):
    options: Settings
    ebn0: float
    low: float
    high: float
    iteration_counts: list[int]


class _Built(TypedDict):
    #: The fields of a `Design` that synthesis gives.
    figures: Settings
    #: The clocks that a frame takes, by its iterations.
    periods: list[float]


@dataclass(frozen=True)
class _Bench:
    """How every design of one sweep is measured."""

    directory: Path
    fer: float
    errors: int
    tuned: bool
    device: str
    place_below: int
    jobs: int | None
    progress: Progress

    def measure(self, name: str, core: CoreSpec) -> Design:
        folder, start = self.directory / "cache", core.decoder
        key: list[object] = [spec_to_dict(start), self.fer, self.errors, self.tuned]
        link = cached(folder, key, lambda: self._error_rate(name, start))
        spec = replace(start, **link["options"])
        core = replace(core, decoders=(spec,), operating_ebn0=round(link["ebn0"], 2))
        place = estimate_size(core).luts < self.place_below
        if self.place_below and not place:
            self.progress(f"{name}: too large for --place-below, so it gets no clock rate")
        key = [core_text(core), self.device, place, generator_identity()]
        built = cached(folder, key, lambda: self._build(name, core, place))
        shares = link["iteration_counts"]
        clocks = np.average(built["periods"][: len(shares)], weights=shares)
        return Design(
            name=name,
            classical=spec.subfield == spec.code.q,
            **{name: getattr(spec, name) for name in _COLUMNS},
            lanes=core.lanes,
            fold=core.fold,
            **built["figures"],
            slices=core.slices,
            ebn0=link["ebn0"],
            ebn0_interval=(link["low"], link["high"]),
            mean_iterations=float(np.average(range(len(shares)), weights=shares)),
            bits_per_clock=float(spec.code.frame_bits / clocks),
        )

    def _error_rate(self, name: str, spec: DecoderSpec) -> _ErrorRate:
        start = None
        if self.tuned:
            self.progress(f"{name}: tuning")
            tuning = tune(spec, fer=min(0.1, 10 * self.fer), errors=self.errors, jobs=self.jobs)
            spec, start = tuning.spec, tuning.before.ebn0
        self.progress(f"{name}: finding the Eb/N0 for FER {self.fer:g}")
        # Not the noise that it was tuned on.
        found = required_ebn0(
            spec, self.fer, errors=self.errors, start=start, seed=2, jobs=self.jobs
        )
        sample = run_batch(spec, Channel(), found.ebn0, seed=2, first=0, count=_TIMING_FRAMES)
        return {
            "options": spec.options(),
            "ebn0": found.ebn0,
            "low": found.low,
            "high": found.high,
            "iteration_counts": np.bincount(sample.iterations).tolist(),
        }

    def _build(self, name: str, core: CoreSpec, place: bool) -> _Built:
        def show(step: str) -> None:
            self.progress(f"{name}: {step[0].lower()}{step[1:]}")

        folder = self.directory / name
        (timing,) = generate(core, folder, allow_large=True, progress=show).timing
        try:
            built = synthesise(folder, device=self.device, place=place, progress=show)
        except DoesNotFitError as error:
            show(str(error))
            built = error.synthesis
        known = {field.name for field in fields(Design)}
        return {
            "figures": {name: value for name, value in asdict(built).items() if name in known},
            "periods": [timing.period(k) for k in range(core.decoder.iterations + 1)],
        }
