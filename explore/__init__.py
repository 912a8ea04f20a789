"""Sweep a code's cores for area, speed and error rate together."""

from .designs import Design
from .sweep import explore

__all__ = ["Design", "explore"]
