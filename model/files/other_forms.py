"""Forms of file that we know by their first bytes and do not read, with the way to convert each."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ..basics.errors import InputError
from .source import Source

_IN_PYTHON = "load it in Python, and save the array with numpy.save"
_FORMS = (
    (rb"BZh[1-9]1AY&SY", "a bzip2 file", "unpack it with bunzip2"),
    (rb"\xfd7zXZ\x00", "an xz file", "unpack it with unxz"),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard file", "unpack it with unzstd"),
    (rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07|.{257}ustar[ \x00]", "an archive", "unpack it"),
    (rb"MATLAB 7\.3", "a MATLAB 7.3 (HDF5) file", "load it in MATLAB, and save it with -v7"),
    (rb"Octave-1-[LB]", "in Octave's binary format", "load it in Octave, and save it with -v7"),
    (rb"\x89HDF\r\n", "an HDF5 file", "read it with h5py, and save the array with numpy.save"),
    (rb"\x80[\x04\x05]\x95.{4}\x00{4}|\x80[\x02\x03]c\w+[.\n]", "a Python pickle", _IN_PYTHON),
    (rb"PK\x03\x04.{26}[^/]*/data\.pkl", "a PyTorch file", _IN_PYTHON),
    (rb"PAR1\x15|ARROW1\x00", "a Parquet or Arrow table", _IN_PYTHON),
    (rb"(RD[XA][23]\n)?X\n\x00\x00\x00[\x02\x03]", "an R data file", "export it with write.csv"),
    (
        rb"\xd0\xcf\x11\xe0\xa1\xb1|PK\x03\x04.*(\[Content_Types\]\.xml|xl/|opendocument)",
        "a workbook or an office document",
        "save the table as CSV",
    ),
    (rb"\x80P\x00\x00", "a pchk file", "convert it with Radford Neal's pchk-to-alist"),
    (rb"RIFF", "a WAV recording", "demodulate it, and save one LLR for each bit with numpy.save"),
    (rb"%PDF-\d", "a PDF document", "copy the numbers into a text file"),
)
#: These could be mere titles, so they count only once a matrix has failed to load.
_TEXT_FORMS = (
    (
        r'\A(?!.*"(format|row_degrees)")\s*\{\s*"\w+"\s*:',
        "a JSON object of another program",
        "save the list of rows alone, and give the field with --field and --poly",
    ),
    (
        r"(((?<![a-z])([awzα]|alpha)|Z\([\d^]+\))\^\{?\d.*?){4}",
        "a table of powers of α",
        "write just the exponents, with -1 for zero, and give --values exponent",
    ),
    (r"(\d\s*[&|]\s*-?\d.*?){4}", "a LaTeX or Markdown table", "leave only the numbers in it"),
)


def refuse_other_forms(source: Source) -> None:
    """Raise an error that names the form, if the file is in one of these."""
    for start, form, cure in _FORMS:
        if re.match(start, source.head, re.DOTALL):
            raise _refusal(source, form, cure)


@contextmanager
def naming_text_forms(source: Source) -> Iterator[None]:
    """If reading a matrix fails, and its text is in one of these forms, give that as the cause."""
    try:
        yield
    except InputError:
        for pattern, form, cure in _TEXT_FORMS:
            if re.search(pattern, " ".join(source.head_lines)):
                raise _refusal(source, form, cure) from None
        raise


def _refusal(source: Source, form: str, cure: str) -> InputError:
    return source.error(None, f"is {form}, which nbldpc does not read; {cure}")
