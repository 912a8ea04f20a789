"""Forms of file that we know by their first bytes and do not read, with the way to convert each."""

import re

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
    (rb"%PDF-\d", "a PDF document", "copy the numbers into a text file"),
)


def refuse_other_forms(source: Source) -> None:
    """Raise an error that names the form, if the file is in one of these."""
    for start, form, cure in _FORMS:
        if re.match(start, source.head, re.DOTALL):
            raise source.error(None, f"is {form}, which nbldpc does not read; {cure}")
