"""Amaranth node processors, decoder cores and Verilog export."""

from .core import DecoderCore
from .core_spec import CoreSpec, configure_core, load_core

__all__ = ["CoreSpec", "DecoderCore", "configure_core", "load_core"]
