"""The cores that a decoder can have on a device, each with its estimated size and speed."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from math import ceil
from typing import Self

from nbldpc.fpga.family import Chip
from nbldpc.fpga.usage import Usage, least_usage, typical_mhz, usage_of
from nbldpc.hw.core.inventory import inventory_of
from nbldpc.hw.core.parameters import CoreSpec, configure_core
from nbldpc.hw.core.serial.timing import Timing
from nbldpc.model import DecoderSpec, InputError
from nbldpc.model.basics.options import Settings, divisors
from nbldpc.model.decoders.row_order import circulant_size

#: The clocks that a sliced core may take for the longest row.
_ROW_STEPS = (1, 2, 3, 4, 6, 9)
#: A slow frame holds up those behind it. So a frame takes longer, by this power of the engines.
_WAITING = 0.15


@dataclass(frozen=True, kw_only=True)
class Sizing:
    """A core of one engine on a device. Until it is `counted`, its figures are optimistic."""

    core: CoreSpec
    device: Chip
    usage: Usage
    timing: Timing
    counted: bool = False

    @classmethod
    def of(cls, core: CoreSpec, device: Chip) -> Self:
        """Without elaborating the core, as if its pipeline were always full."""
        code, width = core.decoder.code, core.slices or 1
        steps = int(sum(-(-code.row_degrees // width))) * core.fold // core.lanes
        timing = Timing(
            fixed=0 if core.slices else core.words * core.fold,
            first_iteration=steps,
            iteration=steps,
            transfer=code.n // core.beat_symbols,
            transit=0,
        )
        usage = least_usage(core, device.capacity)
        return cls(core=core, device=device, usage=usage, timing=timing)

    def count(self, spec: DecoderSpec) -> Self:
        """From the design itself, with `spec` as its decoder."""
        core = replace(self.core, decoders=(spec,))
        inventory = inventory_of(core)
        usage = usage_of(core, inventory, self.device.capacity)
        return replace(self, core=core, usage=usage, timing=inventory.timing, counted=True)

    @property
    def mhz(self) -> float:
        """A typical clock rate."""
        return typical_mhz(self.core, self.device)

    def mbps(self, iterations: float, engines: int) -> float:
        """The coded throughput of so many `engines`, at this mean number of `iterations`."""
        timing, whole = replace(self.timing, engines=engines), int(iterations)
        low, high = timing.period(whole), timing.period(whole + 1)
        clocks = (low + (iterations - whole) * (high - low)) * engines**_WAITING
        return float(self.core.decoder.code.frame_bits * self.mhz / clocks)

    def with_less_ram(self) -> Iterator[Self]:
        """The same core without its input buffer, or with its messages compressed."""
        savings: list[Settings] = [{"input_buffer": False}, {"compress": True}]
        for saving in savings:
            with suppress(InputError):
                if (core := replace(self.core, **saving)) != self.core:
                    yield self.of(core, self.device)


def sizings(spec: DecoderSpec, device: Chip, *, symbols: bool) -> Iterator[Sizing]:
    """Each fold, and each useful number of lanes or slices. The core takes `symbols`, or bits."""
    code = spec.code
    slices = {ceil(code.row_degrees.max() / steps) for steps in _ROW_STEPS} - {1}
    ways = {"fold": divisors(code.q if spec.spectral else spec.expansion.views)}
    ways |= {"lanes": divisors(circulant_size(code))[1:], "slices": sorted(slices)}
    common: Settings = {"name": "candidate", "input": "symbols" if symbols else "bits"}
    for option, values in ways.items():
        for value in values:
            options: Settings = {**common, option: value}
            with suppress(InputError):
                yield Sizing.of(configure_core(spec, **options), device)
