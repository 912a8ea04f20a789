"""Synthesis, place and route, devices, boards and presets."""

from .bitstream import Bitstream, build_bitstream
from .host import Board
from .presets import preset
from .synth import Synthesis, synthesise

__all__ = ["Bitstream", "Board", "Synthesis", "build_bitstream", "preset", "synthesise"]
