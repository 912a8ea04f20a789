"""The files that are written when a run ends, checked before it begins."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from nbldpc.model.basics.errors import InputError
from nbldpc.model.codes.code import Code

from .replay import holds_only_failed_frames, save_failed_frames
from .results import Results, is_results_csv


def check_writable(path: Path, *, ours: bool) -> None:
    """Refuse now a file that could not be written after a long run."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a directory; name a file")
        if path.exists() and not ours:
            raise InputError(f"{path} already exists; remove it or choose another name")
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from None


@dataclass(frozen=True)
class Exports:
    """A CSV table and a .npy file of failed frames, beside the results file `output`.

    With `output`, they cover every point in that file, and so grow as a run is resumed.
    """

    code: Code
    output: Path | None = None
    csv: Path | None = None
    failed: Path | None = None

    def __post_init__(self) -> None:
        paths = [path.resolve() for path in (self.output, self.csv, self.failed) if path]
        if len(set(paths)) < len(paths):
            raise InputError("-o, --csv and --save-failed must name different files")
        if self.csv is not None:
            check_writable(self.csv, ours=is_results_csv(self.csv))
        if self.failed is not None:
            if self.failed.suffix != ".npy":
                raise InputError(f"--save-failed is {self.failed}; give a name that ends in .npy")
            stored = self._stored()
            ours = stored is not None and holds_only_failed_frames(self.failed, self.code, stored)
            check_writable(self.failed, ours=ours)

    def _stored(self) -> Results | None:
        return Results.load(self.output) if self.output and self.output.is_file() else None

    def write(self, results: Results) -> list[str]:
        """Write the files, and return a line about each."""
        stored = self._stored()
        notes = [f"results are in {self.output}"] if stored else []
        results = stored or results
        if self.csv is not None:
            results.save_csv(self.csv, overwrite=is_results_csv(self.csv))
            notes.append(f"wrote {self.csv}")
        if self.failed is not None:
            count = save_failed_frames(self.failed, self.code, results)
            total = sum(point.frame_errors for point in results.points)
            notes.append(f"wrote {count} of the {total} failed frames to {self.failed}")
            if results.setup.get("demapper") == "symbols":
                notes[-1] += "; read it with --frame-format costs"
        return notes
