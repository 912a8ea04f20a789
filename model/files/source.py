"""Open a user's file, or standard input, however it was saved."""

import codecs
import gzip
import io
import logging
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, TypeAlias

from ..basics.errors import InputError, warn_of_input

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

#: Receives what a reader concluded or skipped, so that it is never done silently.
Note: TypeAlias = Callable[[str], None]


class Caution(str):
    """A note which says that the results may be wrong. The command line shows it as a warning."""


def log_note(message: str) -> None:
    """Where notes go by default: a `Caution` is an `InputWarning`, and any other is logged."""
    (warn_of_input if isinstance(message, Caution) else logging.getLogger("nbldpc").warning)(
        message
    )


MAX_LINE = 1 << 28
_HEAD = 4096
_GZIP = re.compile(rb"\x1f\x8b\x08[\x00-\x1f]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A spreadsheet's error value is no comment: taken as one, it would drop a row in silence.
_COMMENT = re.compile(r"#(?!N/A\b|[A-Z/0]{3,7}[!?]|NV\b)|%|//")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
# What editors and spreadsheets put in: marks, zero-width spaces, Ctrl-Z and typographic signs.
_TYPOGRAPHY = str.maketrans(
    {"\ufeff": "", "\u200b": "", "\x1a": "", "−": "-", "–": "-", "∞": "inf", "“": '"', "”": '"'}
)


class Source:
    """A stream of bytes, unpacked if it is gzip, whose start, `head`, can be inspected freely.

    Any list of `remarks` collects the comments and titles that reading passes over.
    """

    def __init__(
        self, name: str, stream: BinaryIO, note: Note, remarks: list[str] | None = None
    ) -> None:
        self.name, self.note, self.remarks = name, note, remarks
        self.head = stream.read(_HEAD)
        self.stream = io.BufferedReader(_Rejoined(name, self.head, stream), 1 << 16)
        if _GZIP.match(self.head):
            unpacked = io.BufferedReader(_Rejoined(name, b"", gzip.GzipFile(fileobj=self.stream)))
            self.head = unpacked.read(_HEAD)
            self.stream = io.BufferedReader(_Rejoined(name, self.head, unpacked), 1 << 16)

    @property
    def suffix(self) -> str:
        """The end of the name in lower case, such as ".csv", less any ".gz"."""
        return Path(self.name.lower().removesuffix(".gz")).suffix

    @property
    def encoding(self) -> str:
        """The marked encoding. Data is ASCII, so a code page can matter only in titles."""
        for mark, encoding in _MARKS:
            if self.head.startswith(mark):
                return encoding
        for high_bytes, encoding in ((self.head[1::2], "utf-16-le"), (self.head[::2], "utf-16-be")):
            if high_bytes.count(0) > 0.9 * len(high_bytes):
                return encoding
        try:
            codecs.getincrementaldecoder("utf-8")().decode(self.head)
        except UnicodeDecodeError:
            return "cp1252"
        return "utf-8"

    @property
    def head_text(self) -> str:
        """The start, as text."""
        return self.head.decode(self.encoding, errors="replace").lstrip("\ufeff")

    @property
    def head_lines(self) -> list[str]:
        """The lines of the start, as `lines` gives them. If `is_long`, the last may be cut."""
        return [content for line in self.head_text.splitlines() if (content := _parts(line)[0])]

    @property
    def is_long(self) -> bool:
        """Whether the stream may go on after `head`."""
        return len(self.head) == _HEAD

    @property
    def is_text(self) -> bool:
        """Whether the start reads as text."""
        text = self.head_text
        return not _CONTROL.search(text) and len(text.encode("ascii", "ignore")) >= 0.6 * len(text)

    def text(self) -> io.TextIOWrapper:
        """The whole stream as text, with any style of line end."""
        return io.TextIOWrapper(self.stream, self.encoding, errors="replace")

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield each line's number and content, without comments and blank lines."""
        text = self.text()
        for number, line in enumerate(iter(lambda: text.readline(MAX_LINE), ""), start=1):
            if len(line) == MAX_LINE:
                raise self.error(number, f"over {MAX_LINE:,} characters long; add line breaks")
            content, comment = _parts(line)
            if comment:
                self.remark(comment)
            if content:
                yield number, content

    def remark(self, text: str) -> None:
        """Keep something that the file says beside its data."""
        if self.remarks is not None:
            self.remarks.append(text)

    def contents(self, limit: int) -> bytes:
        """The whole stream, which must be shorter than `limit` bytes."""
        if len(data := self.stream.read(limit)) == limit:
            raise self.error(None, f"is over {limit >> 20} MB; save just the array that is needed")
        return data

    def skip_title(self, line: int, content: str) -> None:
        """Say that a line before the data was passed over."""
        self.remark(content)
        self.note(f"{self.name}, line {line}: skipped {content[:40]!r} as a title or header")

    def error(self, line: int | None, message: str) -> InputError:
        """An error that names the file and, if there is one, the line."""
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {message}")


@contextmanager
def open_source(path: str | Path, note: Note) -> Iterator[Source]:
    """Open a file, or standard input if `path` is "-"."""
    with ExitStack() as stack:
        try:
            if str(path) == "-":
                source = Source("standard input", sys.stdin.buffer, note)
            else:
                source = Source(str(path), stack.enter_context(Path(path).open("rb")), note)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
        yield source


def _parts(line: str) -> tuple[str, str]:
    """A line's content and its comment."""
    if not line.isascii() or "\x1a" in line:
        line = line.translate(_TYPOGRAPHY)
    content, *comment = _COMMENT.split(line, maxsplit=1)
    return content.strip(), "".join(comment)


class _Rejoined(io.RawIOBase):
    """The bytes already read from a stream that cannot seek, and then the rest of it."""

    def __init__(self, name: str, head: bytes, rest: BinaryIO | gzip.GzipFile) -> None:
        self._name, self._head, self._rest = name, io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer") -> int:
        room = memoryview(buffer)
        try:
            data = self._head.read(len(room)) or self._rest.read(len(room))
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError(
                f"{self._name}: is a cut or damaged gzip file; copy it again"
            ) from None
        room[: len(data)] = data
        return len(data)
