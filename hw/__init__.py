"""Amaranth node processors, decoder cores and Verilog export."""

from .core import DecoderCore
from .core_spec import CoreSpec, configure_core, load_core
from .export import generate

__all__ = ["CoreSpec", "DecoderCore", "configure_core", "generate", "load_core"]
