"""Write Matplotlib figures atomically, and replace only the ones that nbldpc drew."""

from pathlib import Path
from typing import TYPE_CHECKING

from nbldpc.model.basics.errors import InputError
from nbldpc.model.files.storage import atomic_writer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARK = "drawn by nbldpc"
#: Without dates, the same data gives the same bytes.
_METADATA: dict[str, dict[str, str | None]] = {
    ".png": {"Software": _MARK},
    ".svg": {"Creator": _MARK, "Date": None},
    ".pdf": {"Creator": _MARK, "CreationDate": None},
}


def save_figure(figure: "Figure", path: str | Path) -> None:
    """Write `figure` in the format that `path`'s suffix names."""
    import matplotlib

    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in _METADATA:
        raise InputError(f"cannot draw into {path}; end its name with {', '.join(_METADATA)}")
    try:
        ours = path.is_file() and _MARK.encode() in path.read_bytes()
    except OSError:
        ours = False
    with (
        matplotlib.rc_context({"svg.hashsalt": _MARK}),
        atomic_writer(path, overwrite=ours) as file,
    ):
        figure.savefig(file, format=suffix[1:], metadata=_METADATA[suffix])


def plain(text: str) -> str:
    """A user's text, kept from being read as TeX, and from hiding its own legend entry."""
    return ("\N{ZERO WIDTH SPACE}" if text.startswith("_") else "") + text.replace("$", r"\$")
