"""A quick estimate of a core's size, so that a hopeless one is refused before it is built."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from nbldpc.model import InputError
from nbldpc.model.basics.options import divisors
from nbldpc.model.decoders.specification import DecoderSpec

from ..nodes.bounded import VariableBlocks
from ..nodes.costs import Thermometer, coding_for
from .parameters import CoreSpec, unfitted
from .serial.program import row_degrees
from .serial.spectral import posterior_bits
from .sliced.capacity import capacity_of
from .sliced.row.binary import has_binary_rows, message_levels
from .sliced.row.labels import label_choices
from .streams.axis import input_bytes
from .streams.fitting import wrapper_size
from .streams.stream_in import field_bits
from .streams.stream_out import decision_bits

#: More than the largest ECP5 holds. Beyond this, tools take hours.
MAX_LUTS = 100_000
#: Slices repeat a few small modules, which are synthesised once.
MAX_SLICED_LUTS = 150_000
MAX_RAM_BITS = 32_000_000
_LOADER_LUTS = 300


class Size(NamedTuple):
    """Four-input look-up tables, to within about a third, bits of RAM, and multipliers."""

    luts: int
    ram_bits: int
    multipliers: int = 0

    def __str__(self) -> str:
        multipliers = f", {self.multipliers} multipliers" * bool(self.multipliers)
        memory = f"{self.ram_bits / 1e6:.2g} Mbit of RAM"
        return f"about {round(self.luts, -2):,} LUT4{multipliers} and {memory}"

    def sensible(self, *, sliced: bool = False) -> bool:
        """Whether the tools will cope."""
        most = MAX_SLICED_LUTS if sliced else MAX_LUTS
        return self.luts <= most and self.ram_bits <= MAX_RAM_BITS


class _Prices(NamedTuple):
    """The look-up tables of parts that both kinds of engine have, for one edge on each clock."""

    variable: float
    convolution: float
    #: Projection and lift, or the local checks.
    between: float
    #: The front end, or the input for costs, and any soft output.
    ends: float
    local_messages: int


def estimate_size(core: CoreSpec) -> Size:
    """Count the operations on costs, and price each as Yosys maps it for the ECP5."""
    if core.decoder.spectral:
        size = Size(*(core.engines * amount for amount in _spectral(core)))
    else:
        luts, ram = (_sliced if core.slices else _serial)(core, _prices(core))
        size = Size(round(core.engines * luts), core.engines * ram)
    luts, ram = wrapper_size(core) if core.wrapper_flags else (0, 0)
    if core.loadable:
        sizes, field = core.sizes, core.decoder.code.field
        # Each of the two tables has a column and a label for each edge, and some flags.
        entries = 2 * sizes.edges * (sizes.symbols.bit_length() + field.degree + 6)
        luts, ram = luts + _LOADER_LUTS, ram + core.engines * entries
    return size._replace(luts=size.luts + luts, ram_bits=size.ram_bits + ram)


def _prices(core: CoreSpec) -> _Prices:
    spec, geometry = core.decoder, core.geometry
    order, bits, coding = spec.subfield, spec.message_bits, coding_for(spec)
    if isinstance(coding, Thermometer):
        compare, convolve = coding.width / 3, coding.width * (2 * order - 1) / 3
    else:
        compare, convolve = 2.5 * bits, 4.5 * bits * order
    local_messages = 0
    if spec.has_local_checks:
        local_messages = 3 * len(spec.local.matrix) * order
        between = local_messages * (convolve + coding.width + 8 * spec.posterior_bits)
    elif core.fold > 1:
        between = spec.code.q * (2 * geometry.views * 2.5 + 2) * bits
    else:
        unions = min(geometry.views, 2 * (order + spec.expansion.dimension))
        between = spec.code.q * (2 * unions * compare + coding.width)
    ends = geometry.entries * (
        35 * (core.input == "symbols") + 5 * spec.posterior_bits * core.soft_output
    )
    convolution = geometry.views * order * (convolve + coding.width)
    node = VariableBlocks(geometry, core.decoders, core.sizes.column_weight)
    variable = geometry.entries * node.bits * (10 if node.bounds else 13)
    return _Prices(variable, convolution, between, ends, local_messages)


def _serial(core: CoreSpec, prices: _Prices) -> tuple[float, int]:
    spec, geometry = core.decoder, core.geometry
    bits, recoding = spec.message_bits, 4 * geometry.views * spec.subfield * coding_for(spec).width
    if spec.subfield == 2:
        check: float = recoding
    elif row_degrees(core) == {4}:
        check = 1.5 * prices.convolution + recoding * isinstance(coding_for(spec), Thermometer)
    else:
        check = 3 * prices.convolution
    shifters = (
        2 * bits * geometry.rotation_bits + spec.posterior_bits * (core.lanes - 1).bit_length()
    )
    variable = prices.variable + geometry.entries * shifters
    edges = core.sizes.edges
    costs, symbols = geometry.entries * core.fold, core.words * core.lanes
    messages = edges * costs * bits
    if core.compress:
        degree, rows = spec.expansion.subfield.degree, core.sizes.rows
        summary = (spec.code.q - 1) * (bits + degree * (bits + core.max_degree.bit_length()))
        messages = edges * geometry.views * degree + rows * summary
        variable += 3 * summary + geometry.entries * bits * geometry.rotation_bits
    ram = messages + symbols * (costs * spec.posterior_bits + prices.local_messages * 2)
    return 700 + core.lanes * (check + variable + prices.between + prices.ends), ram


def _spectral(core: CoreSpec) -> Size:
    spec, lanes, bits = core.decoder, core.geometry.entries, posterior_bits(core)
    degree, word = spec.code.field.degree, spec.transform_bits
    multipliers = 2 if row_degrees(core) == {4} else 3
    # A butterfly across phases needs a multiplexer too, or in a single lane twice as much.
    butterflies = degree + (core.fold - 1).bit_length() * (3 if lanes == 1 else 1)
    routing = 12 * degree if core.fold == 1 else 60 + 8 * lanes
    # Folded, a lane also sums its own channel costs, and its longer delays are RAMs of LUTs.
    folded = 8 * degree * (core.fold > 1) + 110 * (core.fold >= 32 and lanes > 1)
    ends = 35 * core.fold * (core.input == "symbols") + 10 * bits * core.soft_output
    lane = butterflies * (2 * word + degree + 8) + (3 * multipliers - 1) * word + routing + ends
    edges = core.sizes.edges
    waiting = (2 * core.max_degree + 8) * (bits + 2 * word * (multipliers == 3))
    ram = spec.code.q * (edges * spec.message_bits + core.words * bits + waiting)
    return Size(round(900 + lanes * (lane + folded + 140 + 12 * bits)), ram, lanes * multipliers)


def _sliced(core: CoreSpec, prices: _Prices) -> tuple[float, int]:
    spec, geometry, capacity = core.decoder, core.geometry, capacity_of(core)
    plan, bits, degree = capacity.plan, spec.message_bits, spec.code.field.degree
    width = VariableBlocks(geometry, core.decoders).bits
    stages = sum(len(label_choices(spec.code.field, labels)[0]) for labels in plan.labels.T)
    # A slice also has a multiplexer for loading, and a RAM in which T waits.
    variable = plan.slices * prices.variable + geometry.entries * (
        3 * plan.slices * width + 6 * bits * stages
    )
    # Each level of the scan along a row has two joins, and one more joins their results.
    scan = 2 * (plan.row_steps - 2).bit_length() + 1 if plan.row_steps > 1 else 0
    if has_binary_rows(spec):
        flags = len(message_levels(spec)) * geometry.views
        check = flags * (plan.slices * 2.6 * degree + 5 * scan)
    else:
        joins = max(0, 3 * (plan.slices - 2) + 3 * bool(scan)) + scan
        check = joins * prices.convolution + plan.slices * prices.between
    edges, symbols = plan.steps * plan.slices, spec.code.n
    decoding = edges * geometry.entries * bits + symbols * geometry.entries * width
    waiting = capacity.input_slots * field_bits(core) * input_bytes(core)
    waiting += capacity.output_slots * decision_bits(core)
    ram = capacity.places * (decoding + symbols * 2 * prices.local_messages) + symbols * waiting
    return 1500 + variable + check + plan.slices * (200 + prices.ends), ram


def check_size(core: CoreSpec) -> None:
    """Refuse a core that is too large to be sensible, and name a smaller one."""
    size, sliced = estimate_size(core), bool(core.slices)
    if not (size.sensible(sliced=sliced) or estimate_size(unfitted(core)).sensible(sliced=sliced)):
        raise InputError(
            f"this core would take {size}, too much to be sensible; {smaller_advice(core)}, "
            "or build it anyway with --allow-large"
        )


def smaller_advice(core: CoreSpec, *, luts: int = 60_000, ram_bits: int = MAX_RAM_BITS) -> str:
    """The first smaller configuration within these limits, as options to try."""
    now = estimate_size(core)
    for options, other in _smaller(core):
        size = estimate_size(other)
        if size != now and size.luts <= luts and size.ram_bits <= ram_bits:
            return f"try {options} ({size})"
    return "try a shorter code or a smaller field"


def _smaller(core: CoreSpec) -> Iterator[tuple[str, CoreSpec]]:
    """Those that decode the same come first, then other subfields, then narrower words."""
    if core.engines > 1:
        for engines in range(core.engines - 1, 0, -1):
            yield f"--engines {engines}", replace(core, engines=engines)
        for options, other in _smaller(replace(core, engines=1)):
            yield f"--engines 1 {options}", other
        return
    if core.decoder.stop == "layer":  # which needs all its slices
        for options, other in _smaller(
            replace(core, decoders=(replace(core.decoder, stop="iteration"),))
        ):
            yield f"--stop iteration {options}", other
        return
    if core.decoder.spectral:
        for fold in divisors(core.decoder.code.q):
            if fold > core.fold:
                yield f"--fold {fold}", replace(core, fold=fold)
        return
    if core.slices:
        places = capacity_of(core).places
        for fewer in sorted({places // 2, places // 4} - {0}, reverse=True):
            yield f"--places {fewer}", replace(core, places=fewer)
        for slices in sorted({core.slices // 2, core.slices // 4} - {0}, reverse=True):
            yield f"--slices {slices}", replace(core, slices=slices)
        serial = replace(core, slices=None, places=None, beat_symbols=1)
        for options, other in [("", serial), *_smaller(serial)]:
            yield f"--slices 0 {options}".rstrip(), other
        return
    for lanes in divisors(core.lanes)[-2::-1]:
        yield f"--lanes {lanes}", replace(core, lanes=lanes, beat_symbols=1)
    if core.fold == 1 and not core.compress:
        yield "--compress", replace(core, compress=True)
    spec, undo = core.decoder, " --lanes 1" * (core.lanes > 1) + " --no-compress" * core.compress
    plain = replace(core, lanes=1, beat_symbols=1, fold=1, compress=False)
    subfields = [order for order in spec.code.field.subfield_orders if order <= spec.subfield]
    for bits in range(spec.message_bits, min(spec.message_bits, 3) - 1, -1):
        for subfield in subfields[::-1]:
            decoders = tuple(_joint(decoder, subfield, bits) for decoder in core.decoders)
            for fold in divisors(decoders[0].expansion.views):
                options = f"--subfield {subfield} --local-code joint --message-bits {bits}"
                yield f"{options} --fold {fold}{undo}", replace(plain, decoders=decoders, fold=fold)


def _joint(spec: DecoderSpec, subfield: int, bits: int) -> DecoderSpec:
    wider = spec.posterior_bits - spec.message_bits
    return replace(
        spec, local_code="joint", subfield=subfield, message_bits=bits, posterior_bits=bits + wider
    )
