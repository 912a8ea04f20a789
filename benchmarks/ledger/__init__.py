"""Keeps each measurement once, knows when it has gone stale, and writes it into the pages."""

from importlib import import_module
from pathlib import Path


def load_topics() -> None:
    """Import the modules of benchmarks/, which declare the figures and the blocks."""
    for path in sorted(Path(__file__).parents[1].glob("[a-z]*.py")):
        import_module(f"benchmarks.{path.stem}")
