"""The AXI4-Stream ports of the cores."""

from amaranth import Cat, ResetSignal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..parameters import ITERATION_BITS, CoreSpec

#: Above the iteration count, `m_axis.tuser` has these two flags.
CONVERGED_BIT = ITERATION_BITS
LENGTH_ERROR_BIT = ITERATION_BITS + 1


def axis_signature(**widths: int) -> wiring.Signature:
    """A stream with `tlast` and whichever of the named signals have a width."""
    payload = {name: Out(width) for name, width in widths.items() if width}
    return wiring.Signature({"tvalid": Out(1), "tready": In(1), "tlast": Out(1), **payload})


def axis_payload(port: wiring.PureInterface) -> Value:
    """All that an AXI4-Stream transfer carries, `tlast` first."""
    names = (name for name in port.signature.members if name not in ("tvalid", "tready", "tlast"))
    return Cat(port.tlast, *(getattr(port, name) for name in names))


def outside_reset(ready: Value) -> Value:
    """`ready` as an input port shows it: low from the first clock of a reset, so that a source
    that is not in reset loses nothing. A register would be a clock late."""
    return ready & ~ResetSignal(allow_reset_less=True)


def code_bits(core: CoreSpec) -> int:
    """The width of `tdest`, which a core for a single code lacks."""
    return (len(core.decoders) - 1).bit_length()


def input_bytes(core: CoreSpec) -> int:
    """A symbol's bytes on the input: an LLR for each bit, or a cost for each value."""
    code = core.decoder.code
    return code.q if core.input == "symbols" else code.field.degree


def output_bytes(core: CoreSpec) -> int:
    """A symbol's bytes on the output: itself, and with soft output an LLR for each bit."""
    return 1 + core.soft_output * core.decoder.code.field.degree


def llr_stream(core: CoreSpec) -> wiring.Signature:
    """A decoder's input: `input_bytes` for each symbol, and the iteration limit in `tuser`."""
    width = 8 * core.beat_symbols * input_bytes(core)
    return axis_signature(
        tdata=width, tuser=ITERATION_BITS, tid=core.tag_bits, tdest=code_bits(core)
    )


def symbol_stream(core: CoreSpec) -> wiring.Signature:
    """A decoder's output: `output_bytes` for each symbol, and the frame's outcome in `tuser`."""
    return axis_signature(
        tdata=8 * core.beat_symbols * output_bytes(core),
        tuser=LENGTH_ERROR_BIT + 1,
        tid=core.tag_bits,
        tdest=code_bits(core),
    )
