"""The specification of a core, and core.json, which is that specification written down."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Literal

from nbldpc.model import Code, DecoderSpec, InputError
from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.format_versions import format_version, later_options, written_options
from nbldpc.model.configuration.defaults import without_fit
from nbldpc.model.decoders.row_order import circulant_size, plan_row_order
from nbldpc.model.files.config_file import CORE_VERSION, spec_from_dict, spec_to_dict
from nbldpc.model.files.storage import document_text, read_document

from ..nodes.geometry import Geometry
from .names import check_module_name, default_name

CORE_FILE = "core.json"
#: The width of the iteration limit and of the iteration count on the streams.
ITERATION_BITS = 8


@checked
@dataclass(frozen=True, kw_only=True)
class CoreSpec:
    """Everything that determines a core's Verilog. Make one with `configure_core`.

    `decoders` holds one specification for each code that the core can decode. No other field
    changes what is decoded, only how fast and at what size; docs/core.md explains each.
    """

    decoders: tuple[DecoderSpec, ...]
    name: str
    engines: int
    lanes: int
    fold: int
    syndrome_lanes: int
    beat_symbols: int
    compress: bool
    input_buffer: bool
    tag_bits: int
    encoder: bool
    operating_ebn0: float | None
    slices: int | None = None
    places: int | None = None
    input: Literal["bits", "symbols"] = "bits"
    soft_output: bool = False

    def __post_init__(self) -> None:
        check_module_name(self.name)
        limits = {"lanes": 256, "fold": 255, "syndrome_lanes": 64, "beat_symbols": 256}
        for name, highest in (limits | {"engines": 64, "tag_bits": 64}).items():
            value = getattr(self, name)
            if type(value) is not int or not 1 <= value <= highest:
                raise InputError(f"{_flag(name)} is {value!r}; give 1 to {highest}")
        for name in ("compress", "input_buffer", "encoder", "soft_output"):
            if type(getattr(self, name)) is not bool:
                raise InputError(f"{name} is {getattr(self, name)!r}; give true or false")
        if self.input not in ("bits", "symbols"):
            raise InputError(f"--input is {self.input!r}; choose from bits, symbols")
        ebn0 = self.operating_ebn0
        if ebn0 is not None and not (type(ebn0) in (int, float) and abs(ebn0) < 100):
            raise InputError(f"operating_ebn0 is {ebn0!r}; give a number of decibels")
        self._check_decoders()
        if self.slices is None:
            self._check_parallelism()
        else:
            self._check_slices()

    def _check_decoders(self) -> None:
        if not self.decoders:
            raise InputError("a core needs at least one decoder")
        spec = self.decoder
        if not spec.fixed or spec.schedule != "layered":
            raise InputError(
                f"there is no hardware for {spec.schedule} {spec.algorithm} in {spec.arithmetic} "
                "arithmetic; cores are layered and fixed-point, with min-max or max-log"
            )
        self.iteration_limit(None)
        for other in self.decoders[1:]:
            ours, theirs = (
                {"field": (s.code.q, s.code.field.poly), "bit map": s.code.bit_basis, **s.options()}
                for s in (spec, other)
            )
            if differing := [key for key in ours | theirs if ours.get(key) != theirs.get(key)]:
                raise InputError(
                    f"{spec.code.name} and {other.code.name} differ in {', '.join(differing)}; "
                    "the codes of one core must share all of these"
                )

    def _check_parallelism(self) -> None:
        spec = self.decoder
        if spec.stop == "layer":
            raise InputError(
                "only a sliced core can --stop layer; give --slices, or --stop iteration"
            )
        if self.places is not None:
            raise InputError("--places counts the frames in a sliced pipeline; give --slices too")
        _check_divides("fold", self.fold, spec.expansion.views, "the number of views")
        if self.fold > 1 and spec.has_local_checks:
            raise InputError("local checks need all views at once; --fold needs --local-code joint")
        if self.fold > 1 and self.compress:
            raise InputError("--compress needs --fold 1; drop one of them")
        if self.lanes > 1:
            if self.fold > 1 or len(self.decoders) > 1:
                raise InputError("--lanes needs a single code and --fold 1; drop one of them")
            size = circulant_size(spec.code)
            _check_divides("lanes", self.lanes, size, f"the circulant size of {spec.code.name}")
            layers = [row // size for row in spec.row_order]
            if layers != [layer for layer in layers[::size] for _ in range(size)]:
                raise InputError("--lanes needs a row order that keeps each layer's rows together")
        _check_divides("beat_symbols", self.beat_symbols, self.lanes, "--lanes")

    def _check_slices(self) -> None:
        code = self.decoder.code
        if type(self.slices) is not int or not 1 <= self.slices <= self.max_degree:
            raise InputError(
                f"--slices is {self.slices!r}; give 1 to {self.max_degree}, "
                f"the edges in the longest row of {code.name}"
            )
        if self.places is not None and not (type(self.places) is int and 1 <= self.places <= 128):
            raise InputError(f"--places is {self.places!r}; give 1 to 128")
        if self.lanes > 1 or self.fold > 1 or self.compress or len(self.decoders) > 1:
            raise InputError(
                "--slices needs a single code, --lanes 1, --fold 1 and --no-compress; "
                "give those, or --slices 0 for none"
            )
        _check_divides("beat_symbols", self.beat_symbols, code.n, f"the length of {code.name}")

    @property
    def decoder(self) -> DecoderSpec:
        """The first code's specification. The others differ only in their matrix."""
        return self.decoders[0]

    def decoder_at(self, number: int) -> DecoderSpec:
        """The specification of the code that `tdest` selects with `number`."""
        if not 0 <= number < len(self.decoders):
            names = ", ".join(f"{k} ({spec.code.name})" for k, spec in enumerate(self.decoders))
            raise InputError(f"the core has no code {number}; choose from {names}")
        return self.decoders[number]

    def iteration_limit(self, asked: int | None) -> int:
        """The limit to send with a frame: `asked`, or else the one that was specified."""
        limit = self.decoder.iterations if asked is None else asked
        if not 0 <= limit < 1 << ITERATION_BITS:
            raise InputError(f"--iterations is {limit}; a core counts from 0 to 255")
        return limit

    @property
    def encoder_name(self) -> str:
        """The encoder's module, if `encoder` asks for one."""
        return f"{self.name}_encoder"

    @property
    def geometry(self) -> Geometry:
        """The layout of a symbol's costs."""
        return Geometry(self.decoder, self.fold)

    @property
    def block_size(self) -> int:
        """The symbols that are shuffled together to fill the lanes: a circulant's worth."""
        return circulant_size(self.decoder.code) if self.lanes > 1 else 1

    @property
    def word_symbols(self) -> int:
        """The symbols that pass between a stream and an engine at once."""
        return self.beat_symbols if self.slices else self.lanes

    @property
    def words(self) -> int:
        """The words of the longest frame."""
        return max(spec.code.n for spec in self.decoders) // self.word_symbols

    @property
    def max_degree(self) -> int:
        """The edges in the longest row."""
        return max(int(spec.code.row_degrees.max()) for spec in self.decoders)

    def options(self) -> dict[str, Any]:
        """The keyword arguments with which `configure_core` rebuilds this specification."""
        return written_options(self, without=("decoders",))


@checked
def configure_core(decoder: DecoderSpec, *other_codes: Code, **options: Any) -> CoreSpec:
    """Specify a core for `decoder`, which may also decode `other_codes` with the same settings.

    The options are the fields of `CoreSpec`. Those left out, or None, get defaults.

    >>> from nbldpc.model import configure, load_code
    >>> configure_core(configure(load_code("beidou-bcnav2")), fold=9).syndrome_lanes
    1
    """
    given = {name: value for name, value in options.items() if value is not None}
    if given.get("slices") == 0:
        del given["slices"]
    # A folded iteration is slow enough for a serial syndrome check to cost little.
    syndrome_lanes = 4 if given.get("fold", 1) == 1 else 1
    defaults: dict[str, Any] = {
        "name": "nbldpc",
        "engines": 1,
        "lanes": 1,
        "fold": 1,
        "syndrome_lanes": syndrome_lanes,
        "beat_symbols": default_beat_symbols(decoder.code, given),
        "compress": False,
        "input_buffer": True,
        "tag_bits": 8,
        "encoder": False,
        "operating_ebn0": None,
        **later_options(CoreSpec),
    }
    if unknown := given.keys() - defaults.keys():
        raise InputError(f"{min(unknown)!r} is not a core option; docs/core.md lists them")
    for code in other_codes:
        if code.field != decoder.code.field:
            raise InputError(f"{code.name} and {decoder.code.name} differ in field; use two cores")
    others = (replace(decoder, code=code, row_order=plan_row_order(code)) for code in other_codes)
    core = CoreSpec(decoders=(decoder, *others), **defaults | given)
    if "name" in given:
        return core
    # Cores that differ get different names, so that they can share a design.
    return replace(core, name=default_name(decoder.code.name, core_text(unfitted(core))))


def unfitted(core: CoreSpec) -> CoreSpec:
    """`core` with the decoder of the plain rules in place of a fitted default.

    Its name, and whether it is too large, go by this: a better fit must change neither.
    """
    plain: dict[str, Any] = {"offset": 0.0} | without_fit(core.decoder).options()
    return replace(core, decoders=tuple(replace(spec, **plain) for spec in core.decoders))


def default_beat_symbols(code: Code, options: Mapping[str, Any]) -> int:
    """The width of the streams that suits the `lanes` or `slices` among these core options."""
    lanes, slices = (options.get(name) for name in ("lanes", "slices"))
    if type(slices) is int and slices > 0:
        # The narrowest that carries a frame in the time of two and a half iterations.
        widths = [width for width in divisors(code.n) if width <= min(2 * slices, 256)]
        clocks = 2.5 * sum(-(-code.row_degrees // slices))
        return next((width for width in widths if code.n <= width * clocks), widths[-1])
    return next((width for width in (4, 3, 2) if type(lanes) is int and lanes % width == 0), 1)


def core_text(core: CoreSpec, **notes: Any) -> str:
    """The text of core.json."""
    decoders = [spec_to_dict(spec) for spec in core.decoders]
    version = format_version(core, *core.decoders)
    return document_text("core", version, {**core.options(), **notes, "decoders": decoders})


@checked
def load_core(directory: str | Path) -> CoreSpec:
    """Read the core.json of a generated directory, or that file itself."""
    path = Path(directory) if Path(directory).is_file() else Path(directory) / CORE_FILE
    if not path.exists():
        raise InputError(f"{path} does not exist; give a directory made by `nbldpc generate`")
    with read_document(
        path, "core", CORE_VERSION, cure="restore it, or generate into a new directory"
    ) as content:
        return _from_dict(content)


def _from_dict(content: Mapping[str, Any]) -> CoreSpec:
    content = {"engines": 1, **later_options(CoreSpec), **content}
    options: dict[str, Any] = {f.name: content[f.name] for f in fields(CoreSpec)}
    options["decoders"] = tuple(map(spec_from_dict, content["decoders"]))
    return CoreSpec(**options)


def divisors(number: int) -> list[int]:
    """The divisors of `number`, rising."""
    return [d for d in range(1, number + 1) if number % d == 0]


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _check_divides(name: str, value: int, whole: int, what: str) -> None:
    if whole % value:
        raise InputError(
            f"{_flag(name)} {value} does not divide {what}, {whole}; "
            f"choose from {', '.join(map(str, divisors(whole)))}"
        )
