"""The specification of a core, and core.json, which is that specification written down."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Unpack

from nbldpc.model import Code, DecoderSpec, InputError, encoder_of
from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.format_versions import (
    NEWEST_VERSION,
    later_options,
    version_holding,
    written_options,
)
from nbldpc.model.basics.keywords import with_keywords
from nbldpc.model.basics.options import (
    Need,
    Option,
    Settings,
    Whole,
    as_flag,
    check_relations,
    check_values,
    checked_settings,
    divisors,
    options_of,
    plain_defaults,
    short_repr,
)
from nbldpc.model.configuration.defaults import without_fit
from nbldpc.model.decoders.row_order import circulant_size, plan_row_order
from nbldpc.model.decoders.specification import decoder_version
from nbldpc.model.files.config_file import (
    CORE_OPTIONS,
    decoder_for,
    holds_core,
    spec_from_dict,
    spec_to_dict,
)
from nbldpc.model.files.storage import document_text, read_document

from ..nodes.geometry import Geometry, NaturalGeometry
from .keyword_types import CoreKeywords
from .names import check_module_name, default_name
from .sizes import LIMITS, Sizes, check_limits, check_same_bits, default_limits, sizes_of

CORE_FILE = "core.json"
#: The width of the iteration limit and of the iteration count on the streams.
ITERATION_BITS = 8

_WRAPPER_OPTIONS = ("stream_bytes", "output_format", "stream_clock", "bus")
_ONE_CODE = Need("a single code", lambda core: len(core.decoders) == 1)
_LARGEST_LIMIT = 500_000
_LOADABLE = Need("--loadable", lambda core: core.loadable)


def _limit(what: str, usually: str = "the codes' own") -> Option:
    text = f"Most {what} of a loaded code."
    return Option(text, range=(1, _LARGEST_LIMIT), usually=usually, needs=(_LOADABLE,), version=3)


def _keeps_layers(core: "CoreSpec") -> bool:
    size = circulant_size(core.decoder.code)
    layers = [row // size for row in core.decoder.row_order]
    return layers == [layer for layer in layers[::size] for _ in range(size)]


def _has_messages(core: "CoreSpec") -> bool:
    return all(encoder_of(spec.code).k for spec in core.decoders)


def _foldable(core: "CoreSpec") -> int:
    spec = core.decoder
    return {"views": spec.expansion.views, "values": spec.code.q}[spec.form.folds]


@checked
@dataclass(frozen=True, kw_only=True)
class CoreSpec:
    """Everything that determines a core's Verilog. Make one with `configure_core`.

    `decoders` holds one specification for each code that the core can decode. No other field
    changes what is decoded, only how fast and at what size.

    >>> import nbldpc
    >>> core = nbldpc.preset("beidou-all")
    >>> len(core.decoders), core.options()["fold"]
    (4, 9)
    """

    decoders: tuple[DecoderSpec, ...]
    name: Annotated[
        str,
        Option(
            "The top module's name.",
            usually="the code's name and a digest of the core",
            common=True,
            other_flags=("--top",),
        ),
    ]
    engines: Annotated[
        int, Option("Whole decoders, which take frames in turn.", range=(1, 64), default=1)
    ]
    lanes: Annotated[
        int,
        Option(
            "Rows of a circulant decoded side by side.",
            range=(1, 256),
            default=1,
            needs=(_ONE_CODE, Need("a row order that keeps layers together", _keeps_layers)),
            excludes=("fold",),
            divides=Whole("the circulant size", lambda core: circulant_size(core.decoder.code)),
            common=True,
            swept=("lanes", (1,)),
        ),
    ]
    fold: Annotated[
        int,
        Option(
            "Clocks for each edge: more make a smaller core.",
            range=(1, 256),
            default=1,
            needs=(Need("--local-code joint", lambda core: not core.decoder.has_local_checks),),
            divides=Whole("the number of views, or q for fft-qspa", _foldable),
            common=True,
            swept=("folds", (1,)),
        ),
    ]
    syndrome_lanes: Annotated[
        int,
        Option(
            "Edges that the stopping test takes on each clock.",
            range=(1, 64),
            usually="4, or 1 with --fold",
            excludes=("slices",),
        ),
    ]
    beat_symbols: Annotated[
        int,
        Option(
            "Symbols in each stream transfer.",
            range=(1, 256),
            usually="suits --lanes or --slices",
            divides=Whole(
                "--lanes, or with --slices the code's length",
                lambda core: core.decoder.code.n if core.slices else core.lanes,
            ),
        ),
    ]
    compress: Annotated[
        bool,
        Option(
            "Store messages by the row: less RAM, more logic.", default=False, excludes=("fold",)
        ),
    ]
    input_buffer: Annotated[bool, Option("Take in a frame while decoding one.", default=True)]
    tag_bits: Annotated[int, Option("Width of the frame tag, tid.", range=(1, 64), default=8)]
    encoder: Annotated[bool, Option("Write an encoder core as well.", default=False)]
    operating_ebn0: Annotated[
        float | None,
        Option("The Eb/N0 at which the core is meant to work.", range=(-100, 100), default=None),
    ]
    slices: Annotated[
        int | None,
        Option(
            "Edges of a row on each clock, in another engine; 0 for none.",
            range=(1, 1 << 16),
            needs=(
                _ONE_CODE,
                Need(
                    "a row with that many edges",
                    lambda core: core.slices <= core.max_degree,
                    lambda core: f"1 to {core.max_degree}",
                ),
            ),
            excludes=("lanes", "fold", "compress"),
            version=2,
            common=True,
            swept=("slices", ()),
        ),
    ] = None
    places: Annotated[
        int | None,
        Option(
            "Frames that share a sliced pipeline.",
            range=(1, 128),
            usually="enough to fill it",
            needs=(Need("--slices", lambda core: core.slices is not None),),
            version=2,
        ),
    ] = None
    input: Annotated[
        Literal["bits", "symbols"], Option("Take bit LLRs, or q costs for each symbol.", version=2)
    ] = "bits"
    soft_output: Annotated[bool, Option("Give posterior bit LLRs as well.", version=2)] = False
    stream_bytes: Annotated[
        int | None,
        Option(
            "Bytes in each transfer of both streams, with tkeep; 0 for the core's own.",
            range=(1, 512),
            needs=(Need("a power of two", lambda core: core.stream_bytes.bit_count() == 1),),
            version=3,
            common=True,
        ),
    ] = None
    output_format: Annotated[
        Literal["codeword", "message"],
        Option(
            "Give a byte for each symbol, or only the message's bits, packed.",
            needs=(Need("a code with k above 0", _has_messages),),
            excludes=("soft_output",),
            version=3,
        ),
    ] = "codeword"
    stream_clock: Annotated[
        bool, Option("Put the streams, or the bus, on a clock and reset of their own.", version=3)
    ] = False
    bus: Annotated[
        Literal["axi-lite", "wishbone"] | None,
        Option(
            "Make a peripheral, with frame buffers, registers and a C driver.",
            needs=(Need("--tag-bits 32 or fewer", lambda core: core.tag_bits <= 32),),
            excludes=("stream_bytes",),
            version=3,
            common=True,
        ),
    ] = None
    loadable: Annotated[
        bool,
        Option(
            "Take the matrix at run time, from `nbldpc program`.",
            excludes=("lanes", "slices", "encoder", "output_format", "stream_clock"),
            version=3,
        ),
    ] = False
    max_symbols: Annotated[int | None, _limit("symbols")] = None
    max_rows: Annotated[int | None, _limit("rows", "--max-symbols")] = None
    max_edges: Annotated[int | None, _limit("edges", "follows the other limits")] = None
    max_row_weight: Annotated[int | None, _limit("edges in a row")] = None
    max_column_weight: Annotated[int | None, _limit("edges in a column")] = None
    min_row_weight: Annotated[
        int,
        Option(
            "Fewest edges in a row; if all have 4, the core is smaller.",
            range=(1, _LARGEST_LIMIT),
            needs=(_LOADABLE,),
            version=3,
        ),
    ] = 1

    def __post_init__(self) -> None:
        check_module_name(self.name)
        check_values(self)
        self._check_decoders()
        check_relations(self)
        if self.loadable:
            if len(self.decoders) > 1 or any(getattr(self, name) is None for name in LIMITS):
                raise InputError(
                    "a loadable core has one decoder, and all its limits; use `configure_core`"
                )
            check_limits(self.decoder.code, self.sizes)

    def _check_decoders(self) -> None:
        if not self.decoders:
            raise InputError("a core needs at least one decoder")
        spec = self.decoder
        if spec.form.hardware is None:
            raise spec.refusal("hardware")
        if spec.schedule != "layered":
            raise InputError(f"there is no hardware for {spec.schedule}; use --schedule layered")
        spec.check_taken(self)
        if spec.stop == "layer" and not self.slices:
            raise InputError(
                "only a sliced core can --stop layer; give --slices, or --stop iteration"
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

    def __repr__(self) -> str:
        codes = [spec.code.name for spec in self.decoders]
        return short_repr("CoreSpec", {"codes": codes, "decoder": self.decoder} | self.options())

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

    def holding(self, code: Code) -> "CoreSpec":
        """This loadable core, with `code` loaded. One that it cannot decode is refused."""
        if not self.loadable:
            raise InputError(f"{self.name} takes no program; generate a core with --loadable")
        check_same_bits(code, self.decoder.code)
        check_limits(code, self.sizes)
        rating = self.operating_ebn0 if code == self.decoder.code else None
        return replace(self, decoders=(_decoder_like(self.decoder, code),), operating_ebn0=rating)

    def serving(self, code: int | Code) -> "tuple[CoreSpec, int]":
        """This core, `holding` a code if it is given one, and the number of the code in it."""
        if not isinstance(code, Code):
            return self, code
        if self.loadable:
            return self.holding(code), 0
        return self, self.decoders.index(decoder_for(code, self.decoders))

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
        return (NaturalGeometry if self.decoder.spectral else Geometry)(self.decoder, self.fold)

    @property
    def block_size(self) -> int:
        """The symbols that are shuffled together to fill the lanes: a circulant's worth."""
        return circulant_size(self.decoder.code) if self.lanes > 1 else 1

    @property
    def word_symbols(self) -> int:
        """The symbols that pass between a stream and an engine at once."""
        return self.beat_symbols if self.slices else self.lanes

    @cached_property
    def sizes(self) -> Sizes:
        """The limits of a loadable core, or the sizes of another's codes."""
        if self.loadable:
            return Sizes(*(getattr(self, name) for name in LIMITS))
        return sizes_of([spec.code for spec in self.decoders])

    @property
    def words(self) -> int:
        """The words of the longest frame."""
        return self.sizes.symbols // self.word_symbols

    @property
    def max_degree(self) -> int:
        """The edges in the longest row."""
        return self.sizes.row_weight

    @property
    def wrapper_flags(self) -> list[str]:
        """The options in use that put something around the core, as a user types them."""
        return [as_flag(k, value) for k, value in self.options().items() if k in _WRAPPER_OPTIONS]

    @property
    def unwrapped(self) -> "CoreSpec":
        """The core inside whatever those put around it."""
        neutral = later_options(self)
        return replace(self, **{name: neutral[name] for name in _WRAPPER_OPTIONS})

    def check_unwrapped(self, user: str, cure: str) -> None:
        """Refuse `wrapper_flags` on behalf of a `user` that needs the core's own streams."""
        if flags := self.wrapper_flags:
            raise InputError(f"{user} does not go with {', '.join(flags)}; {cure}")

    def options(self) -> Settings:
        """The keyword arguments with which `configure_core` rebuilds this specification."""
        return written_options(self)


@with_keywords(CoreSpec)
@checked
def configure_core(
    decoder: DecoderSpec, *other_codes: Code, **options: Unpack[CoreKeywords]
) -> CoreSpec:
    """Specify a core for `decoder`, which may also decode `other_codes` with the same settings.

    Options that are left out, or None, get defaults. A `loadable` core keeps only `decoder`;
    its limits hold the other codes.

    >>> from nbldpc.model import configure, load_code
    >>> configure_core(configure(load_code("beidou-bcnav2")), fold=9).syndrome_lanes
    1
    """
    given = _given(options)
    # A folded iteration is slow enough for a serial syndrome check to cost little.
    defaults: Settings = {
        **plain_defaults(CoreSpec),
        "name": "nbldpc",
        "syndrome_lanes": 4 if given.get("fold", 1) == 1 else 1,
        "beat_symbols": default_beat_symbols(decoder.code, given),
    }
    for code in other_codes:
        if code.field != decoder.code.field:
            raise InputError(f"{code.name} and {decoder.code.name} differ in field; use two cores")
    decoders = (decoder, *(_decoder_like(decoder, code) for code in other_codes))
    core = _built(decoders, defaults | given)
    # `options()` restates a whole core, with what makes no difference to it.
    unstated = options_of(CoreSpec).keys() - later_options(CoreSpec).keys() - given.keys()
    if unstated - {"name", "operating_ebn0"}:
        check_relations(core, given)
    if "name" in given:
        return core
    # Cores that differ get different names, so that they can share a design.
    return replace(core, name=default_name(decoder.code.name, core_text(unfitted(core))))


def _decoder_like(decoder: DecoderSpec, code: Code) -> DecoderSpec:
    """`decoder` for another code. Its own keeps the order of its rows."""
    if code == decoder.code:
        return replace(decoder, code=code)
    return replace(decoder, code=code, row_order=plan_row_order(code, spectral=decoder.spectral))


def _built(decoders: Sequence[DecoderSpec], options: Settings) -> CoreSpec:
    """The core with these options, and if it is loadable, with the limits that they leave open."""
    if not options["loadable"]:
        return CoreSpec(decoders=tuple(decoders), **options)
    codes = [spec.code for spec in decoders]
    stated = {name: options[name] for name in LIMITS if options[name] is not None}
    limits = default_limits(codes, stated) | stated
    if limits["max_edges"] > _LARGEST_LIMIT:
        raise InputError(
            f"these limits allow {limits['max_edges']:,} edges, and a loadable core holds "
            f"{_LARGEST_LIMIT:,}; lower --max-symbols or --max-column-weight, or give --max-edges"
        )
    core = CoreSpec(decoders=(decoders[0],), **options | limits)
    for code in codes[1:]:
        core.holding(code)
    return core


def adjust_core(core: CoreSpec, decoder: Settings, options: Settings) -> CoreSpec:
    """A stored `core` with some decoder and core options changed. It keeps its name."""
    changes = _given(options)
    if decoder:
        # The recorded operating point holds only for the stored decoder.
        changes = {"operating_ebn0": None} | changes
    if changes.get("loadable") is False:
        changes = {name: later_options(CoreSpec)[name] for name in LIMITS} | changes
    slices = changes.get("slices", core.slices)
    if slices != core.slices:
        changes = {"places": None} | changes
    if bool(slices) != bool(core.slices):
        parallelism = {"lanes": core.lanes} | changes
        changes.setdefault("beat_symbols", default_beat_symbols(core.decoder.code, parallelism))
    elif not slices and changes.get("lanes", 0) % core.beat_symbols:
        changes.setdefault("beat_symbols", 1)
    stored = {name: getattr(core, name) for name in options_of(CoreSpec)}
    adjusted = _built([replace(spec, **decoder) for spec in core.decoders], stored | changes)
    check_relations(adjusted, changes)
    return adjusted


def _given(options: Mapping[str, object]) -> Settings:
    """The options that are not None. A count whose default is none is switched off by 0."""
    parts = (o for o in options_of(CoreSpec).values() if o.optional and not o.usually)
    off = {part.name: None for part in parts if part.kind is int and options.get(part.name) == 0}
    return checked_settings(CoreSpec, {**options, **off}) | off


def unfitted(core: CoreSpec) -> CoreSpec:
    """`core` with the decoder of the plain rules in place of a fitted default.

    Its name, and whether it is too large, go by this: a better fit must change neither.
    """
    plain: Settings = {"offset": 0.0} | without_fit(core.decoder).options()
    return replace(core, decoders=tuple(replace(spec, **plain) for spec in core.decoders))


def default_beat_symbols(code: Code, options: Mapping[str, object]) -> int:
    """The width of the streams that suits the `lanes` or `slices` among these core options."""
    lanes, slices = (options.get(name) for name in ("lanes", "slices"))
    if type(slices) is int and slices > 0:
        # The narrowest that carries a frame in the time of two and a half iterations.
        widths = [width for width in divisors(code.n) if width <= min(2 * slices, 256)]
        clocks = 2.5 * sum(-(-code.row_degrees // slices))
        return next((width for width in widths if code.n <= width * clocks), widths[-1])
    return next((width for width in (4, 3, 2) if type(lanes) is int and lanes % width == 0), 1)


def core_text(core: CoreSpec, **notes: object) -> str:
    """The text of core.json."""
    decoders = [spec_to_dict(spec) for spec in core.decoders]
    versions = (decoder_version(spec.options()) for spec in core.decoders)
    version = max(version_holding(CoreSpec, core.options()), *versions)
    return document_text("core", version, {**core.options(), **notes, "decoders": decoders})


@checked
def load_core(directory: str | Path) -> CoreSpec:
    """Read the core.json of a generated directory, that file itself, or a file from `tune_core`.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> _ = nbldpc.generate(nbldpc.configure_core(spec), "core")
    >>> nbldpc.load_core("core").decoder == spec
    True
    """
    path = Path(directory) if Path(directory).is_file() else Path(directory) / CORE_FILE
    if not path.exists():
        raise InputError(f"{path} does not exist; give a directory made by `nbldpc generate`")
    if holds_core(path):
        with read_document(path, "config", NEWEST_VERSION) as content:
            checked_settings(CoreSpec, content[CORE_OPTIONS])
            return _from_dict(content[CORE_OPTIONS] | {"decoders": content["decoders"]})
    with read_document(
        path, "core", NEWEST_VERSION, cure="restore it, or generate into a new directory"
    ) as content:
        return _from_dict(content)


def _from_dict(content: Mapping[str, Any]) -> CoreSpec:
    content = {"engines": 1, **later_options(CoreSpec), **content}
    options: Settings = {f.name: content[f.name] for f in fields(CoreSpec)}
    options["decoders"] = tuple(map(spec_from_dict, content["decoders"]))
    return CoreSpec(**options)
