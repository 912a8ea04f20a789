"""An error-rate curve, and its JSON and CSV files."""

import csv
import hashlib
import io
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.errors import InputError
from nbldpc.model.basics.format_versions import NEWEST_VERSION, later_options
from nbldpc.model.basics.options import Settings
from nbldpc.model.configuration.defaults import options_in_effect, released_decoder
from nbldpc.model.decoders.specification import DecoderSpec, decoder_version
from nbldpc.model.files.storage import read_document, write_document, write_text

from ..channels.channel import Channel
from .points import Point

_FIRST_MODULATIONS = ("bpsk", "qpsk", "16qam", "64qam", "256qam")
_CSV_COLUMNS = (*Point(ebn0=0, message_bits=0).figures(), "code", "decoder", "channel", "seed")


@dataclass(frozen=True, kw_only=True)
class Results:
    """The points of one decoder, and the `setup` that determines their counts.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> nbldpc.simulate(spec, [0, 1], max_errors=10, jobs=1).save("results.json")
    >>> [point.ebn0 for point in nbldpc.Results.load("results.json").points]
    [0.0, 1.0]
    """

    code: str
    decoder: str
    setup: Settings
    points: tuple[Point, ...] = ()

    @classmethod
    def empty(cls, spec: DecoderSpec, channel: Channel, seed: int) -> Self:
        """The results of a run that has not begun."""
        setup = {"code": spec.code.fingerprint, **options_in_effect(spec)}
        if spec.schedule == "layered":
            setup["row_order"] = hashlib.sha256(repr(spec.row_order).encode()).hexdigest()
        setup |= channel.setup(spec.code) | {"seed": seed}
        return cls(code=spec.code.name, decoder=describe(spec), setup=setup)

    @classmethod
    @checked
    def load(cls, path: str | Path) -> Self:
        """Read what `simulate` wrote with `-o`, or printed with `--json`."""
        path = Path(path)
        if is_results_csv(path):
            raise InputError(f"{path} is a CSV table; give the JSON file that `simulate -o` writes")
        with read_document(path, "results", NEWEST_VERSION) as content:
            points = tuple(map(Point.from_dict, content["points"]))
            setup = content["setup"]
            if missing := {"modulation", "fading", "seed"} - setup.keys():
                raise KeyError(min(missing))
            Channel.from_setup(setup)
            names = {key: str(content[key]) for key in ("code", "decoder")}
            return cls(**names, setup=setup, points=points)

    @property
    def channel(self) -> str:
        """The channel, in words."""
        setup = self.setup
        words = [setup["modulation"], *([setup["fading"]] * (setup["modulation"] != "qsc"))]
        channel = Channel.from_setup(setup)
        if channel.delivers_symbols != Channel(channel.modulation).delivers_symbols:
            words.append(f"as {setup['demapper']}")
        return ", ".join([" ".join(words), *(k for k in ("punctured", "shortened") if k in setup)])

    @property
    def _version(self) -> int:
        later = later_options(Channel).keys() - {"modulation", "fading"}
        is_new = self.setup["modulation"] not in _FIRST_MODULATIONS or later & self.setup.keys()
        return max(2 if is_new else 1, decoder_version(self.setup))

    def to_dict(self) -> dict[str, Any]:
        """The JSON document."""
        return {
            "format": "nbldpc-results",
            "version": self._version,
            "code": self.code,
            "decoder": self.decoder,
            "setup": self.setup,
            "points": [point.to_dict() for point in self.points],
        }

    def save(self, path: str | Path) -> None:
        """Write the JSON document. Only an earlier results file is replaced."""
        write_document(Path(path), "results", self._version, self.to_dict())

    def save_csv(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write one row for each point."""
        text = io.StringIO()
        extra = ["symbol_error_rate"] * (self.setup["modulation"] == "qsc")
        table = csv.DictWriter(text, [*_CSV_COLUMNS, *extra])
        table.writeheader()
        names = {key: _as_text(getattr(self, key)) for key in ("code", "decoder", "channel")}
        for point in self.points:
            table.writerow(point.figures() | names | {"seed": self.setup["seed"]})
        write_text(Path(path), text.getvalue(), overwrite=overwrite)


def resumed_default(
    path: Path, spec: DecoderSpec, given: Settings, channel: Channel, seed: int
) -> DecoderSpec:
    """`spec`, unless the run in `path` has the decoder that the options `given` once defined."""
    with suppress(InputError):  # a file that cannot be resumed is reported by the run
        stored = Results.load(path).setup
        if stored != Results.empty(spec, channel, seed).setup:
            earlier = released_decoder(spec.code, **given)
            if stored == Results.empty(earlier, channel, seed).setup:
                return earlier
    return spec


def is_results_csv(path: Path) -> bool:
    """Whether `path` is a table that `save_csv` wrote, and so ours to replace."""
    header = ",".join(_CSV_COLUMNS).encode()
    try:
        with path.open("rb") as file:
            return file.readline(1000) in (header + b"\r\n", header + b",symbol_error_rate\r\n")
    except OSError:
        return False


def describe(spec: DecoderSpec) -> str:
    """A decoder in a few words, for tables and legends."""
    words = [f"GF({spec.subfield}) {spec.algorithm}"]
    if spec.expansion.views > 1:
        words.append(spec.local_code)
    arithmetic = f"{spec.message_bits}-bit" if spec.fixed else "float"
    words += [spec.schedule, arithmetic, f"{spec.iterations} iterations"]
    return ", ".join(words + ["stop at any layer"] * (spec.stop == "layer"))


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running a code's name as a formula."""
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
