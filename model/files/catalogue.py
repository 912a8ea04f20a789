"""The codes that come with nbldpc. Their matrices, in data/, never change."""

from functools import cache
from pathlib import Path

from ..codes.code import Code
from .code_file import read_code_file

_DESCRIPTIONS = {
    "paper-c1": "PEG code with the size, field and column weight of the paper's C1",
    "paper-c2": "PEG code with the size, field and column weight of the paper's C2",
    "beidou-bcnav1-sf2": "BeiDou B1C, B-CNAV1 subframe 2",
    "beidou-bcnav1-sf3": "BeiDou B1C, B-CNAV1 subframe 3",
    "beidou-bcnav2": "BeiDou B2a, B-CNAV2",
    "beidou-bcnav3": "BeiDou B2b, B-CNAV3",
    "qc-837-gf32": "(4,27)-regular, α-multiplied circulants of size 31",
    "qc-2304-gf16": "(4,36)-regular, circulants of size 64 with one label each",
}


def catalogue() -> dict[str, str]:
    """The name of each built-in code, which `load_code` takes, and a line about it.

    >>> import nbldpc
    >>> "beidou-bcnav3" in nbldpc.catalogue()
    True
    """
    return dict(_DESCRIPTIONS)


@cache
def catalogue_code(name: str) -> Code:
    """The built-in code of this name."""
    return read_code_file(Path(__file__).parents[1] / "data" / f"{name}.json")
