"""Synthesis, place and route, devices, boards and presets."""

from .presets import preset
from .synth import Synthesis, synthesise

__all__ = ["Synthesis", "preset", "synthesise"]
