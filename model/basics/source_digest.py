"""A digest of source files, by which two processes can tell that they run the same code."""

import hashlib
from pathlib import Path


def source_digest(package: Path) -> str:
    """The digest of the modules under `package`, wherever it lies and however its lines end."""
    modules = {
        "/".join(parts): path
        for path in package.rglob("*.py")
        # Editors and archivers leave files such as .#code.py, which no import can name.
        if all(map(str.isidentifier, parts := path.relative_to(package).with_suffix("").parts))
    }
    texts = [(name, modules[name].read_bytes().splitlines()) for name in sorted(modules)]
    return hashlib.sha256(repr(texts).encode()).hexdigest()


MODEL_FOLDER = Path(__file__).parents[1]
#: Taken as the package is imported, since the files may change while a process lives.
MODEL_DIGEST = source_digest(MODEL_FOLDER)
