"""Amaranth node processors, decoder cores and Verilog export."""

from .core import DecoderCore
from .core_spec import CoreSpec, configure_core, load_core
from .encoder_core import EncoderCore
from .export import generate

__all__ = ["CoreSpec", "DecoderCore", "EncoderCore", "configure_core", "generate", "load_core"]
