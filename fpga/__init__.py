"""Synthesis, place and route, devices, boards and presets."""

from typing import TYPE_CHECKING

from nbldpc.model.basics.lazy_names import lazy_names

if TYPE_CHECKING:
    from .board.bitstream import Bitstream, build_bitstream
    from .board.host import Board
    from .gate_count import Gates, count_gates
    from .outcome import Synthesis
    from .presets import preset
    from .synth import synthesise
    from .user_design import Build, build_design
else:
    __getattr__, __dir__ = lazy_names(__name__)

__all__ = [
    "Bitstream",
    "Board",
    "Build",
    "Gates",
    "Synthesis",
    "build_bitstream",
    "build_design",
    "count_gates",
    "preset",
    "synthesise",
]
