"""Search for the core that suits a device and stays close to sum-product."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path

from nbldpc.fpga.devices import chip_named
from nbldpc.fpga.usage import Usage
from nbldpc.hw.core.parameters import CoreSpec, configure_core
from nbldpc.model import DecoderSpec, InputError
from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.options import Settings, plain_defaults
from nbldpc.model.files.config_file import write_config
from nbldpc.sim import Channel, Selection
from nbldpc.sim.rates.points import Limits
from nbldpc.sim.rates.workers import open_workers
from nbldpc.sim.search.structures import structures_for
from nbldpc.sim.search.trials import Goal, Trials

from .race import Race
from .sizing import sizings

#: The device whose room and clock rate count, if none is named.
USUAL_DEVICE = "ecp5-85k"


@dataclass(frozen=True, kw_only=True)
class CoreSelection:
    """The outcome of `tune_core`. Its sizes and speeds are estimates.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> found = nbldpc.tune_core(spec, 2.0, min_mbps=1, fer=0.1, errors=30, jobs=1)
    >>> found.save("tuned.json")
    >>> nbldpc.load_core("tuned.json") == found.core
    True
    """

    device: str
    #: The decoders that were tried, and the one of `core`.
    decoders: Selection
    #: None if no core would do. Then `shortfall` says why, and what to do about it.
    core: CoreSpec | None = None
    usage: Usage | None = None
    mhz: float | None = None
    #: Coded throughput where the FER is the search's, at `mhz`.
    mbps: float | None = None
    shortfall: str | None = None

    @property
    def parallelism(self) -> Settings:
        """The options that set the core apart from its decoder's plain one."""
        if self.core is None:
            return {}
        plain = plain_defaults(CoreSpec) | {"input": "bits", "slices": None}
        return {k: v for k, v in self.core.options().items() if plain.get(k, v) != v}

    def summary(self) -> dict[str, object]:
        """The outcome as JSON values."""
        estimate = self.usage and self.usage._asdict() | {"mhz": self.mhz, "mbps": self.mbps}
        return self.decoders.summary() | {"device": self.device, "estimate": estimate}

    def save(self, path: str | Path) -> None:
        """Write the decoder and the core's options, for `--config` and `load_core`."""
        if self.core is None:
            raise InputError(self.shortfall)
        write_config(
            Path(path), self.core.decoders, {"tuning": self.summary()}, self.core.options()
        )


@checked
def tune_core(
    spec: DecoderSpec,
    within: float,
    *,
    device: str = USUAL_DEVICE,
    min_mbps: float | None = None,
    keep: Collection[str] = (),
    fer: float = 1e-2,
    errors: int = 100,
    max_frames: int = Limits.max_frames,
    channel: Channel | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_step: Callable[[str], None] = lambda step: None,
) -> CoreSelection:
    """Find the fastest core for `device` that needs at most `within` dB more than `fft-qspa`.

    With `min_mbps`, it finds the one of fewest LUTs that is so fast. It tries the decoders of
    `tune_within` and fixed-point `fft-qspa`, with each fold and with lanes, slices and engines.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> found = nbldpc.tune_core(spec, 2.0, device="ecp5-25k", fer=0.1, errors=30, jobs=1)
    >>> found.core.engines > 1
    True
    """
    chip, link = chip_named(device), channel or Channel()
    goal = Goal(within=within, fer=fer, errors=errors, max_frames=max_frames)
    if min_mbps is not None and not 0 < min_mbps < inf:
        raise InputError(f"--min-mbps is {min_mbps}; give a throughput in Mb/s above 0")
    structures = structures_for(spec, keep, sums=True)
    on_step("sizing the cores")
    race = Race(chip, min_mbps or inf)
    for structure, sketch in structures.items():
        for sizing in sizings(sketch, chip, symbols=link.delivers_symbols):
            race.enter(structure, sizing)
    decoders, winner = Selection(within=within, fer=fer, chosen=None, alternatives=()), None
    if race.entrants:
        with open_workers(jobs=jobs, scheduler=scheduler) as workers:
            trials = Trials(spec, keep, structures, goal, link, seed, workers, on_step)
            winner = race.run(trials)
            on_step("measuring the alternatives")
            decoders = replace(decoders, alternatives=trials.alternatives())
    if winner is None:
        why = race.obstacle() or decoders.shortfall()
        return CoreSelection(device=device, decoders=decoders, shortfall=why)
    if winner.mbps < (min_mbps or 0):
        why = (
            f"the fastest core for {device} within {within:g} dB is estimated at "
            f"{winner.mbps:.3g} Mb/s; lower --min-mbps, raise --within, or name a larger --device"
        )
        return CoreSelection(device=device, decoders=decoders, shortfall=why)
    options: Settings = winner.sizing.core.options() | {"name": None, "engines": winner.engines}
    return CoreSelection(
        device=device,
        decoders=replace(decoders, chosen=winner.candidate),
        core=configure_core(winner.sizing.core.decoder, **options),
        usage=winner.usage,
        mhz=winner.sizing.mhz,
        mbps=winner.mbps,
    )
