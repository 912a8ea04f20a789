"""Amaranth node processors, decoder cores and Verilog export."""

from typing import TYPE_CHECKING

from nbldpc.model.basics.lazy_names import lazy_names

if TYPE_CHECKING:
    from .core.parameters import CoreSpec, configure_core, load_core
    from .core.top import DecoderCore
    from .emit.generation import generate
    from .emit.program_file import Program, plan_program
    from .encoder.encoder_core import EncoderCore
    from .system.tops import wrapped_decoder, wrapped_encoder
else:
    __getattr__, __dir__ = lazy_names(__name__)

__all__ = [
    "CoreSpec",
    "DecoderCore",
    "EncoderCore",
    "Program",
    "configure_core",
    "generate",
    "load_core",
    "plan_program",
    "wrapped_decoder",
    "wrapped_encoder",
]
