"""Fields, the subfield expansion, codes and their files, and the decoders."""

from typing import TYPE_CHECKING

from .basics import released_paths, source_digest  # noqa: F401  (each acts as it is imported)
from .basics.lazy_names import lazy_names

if TYPE_CHECKING:
    from .algebra.field import Field
    from .basics.errors import InputError, InputWarning, ToolError
    from .c_model.c_files import export_c
    from .codes.code import Code
    from .codes.construct import peg_code, quasi_cyclic_code, relabel
    from .codes.encoder import Encoder, encoder_of
    from .configuration.defaults import configure
    from .decoders.decoded import Decoded
    from .decoders.reference import ReferenceDecoder
    from .decoders.specification import DecoderSpec
    from .expansion.code_summary import describe_code
    from .expansion.complexity import operation_counts
    from .expansion.local_code import expand_code
    from .expansion.views import Expansion
    from .files.catalogue import catalogue
    from .files.code_file import code_from_dict, code_to_dict
    from .files.config_file import load_config, save_config
    from .files.frames.reader import read_frames
    from .files.matrices.interpretation import AmbiguousValuesError
    from .files.matrices.load import load_code
    from .files.matrices.writers import save_code
    from .kernels.fast_decoder import Decoder
    from .reception.file_decoder import decode_file
else:
    __getattr__, __dir__ = lazy_names(__name__)

__all__ = [
    "AmbiguousValuesError",
    "Code",
    "Decoded",
    "Decoder",
    "DecoderSpec",
    "Encoder",
    "Expansion",
    "Field",
    "InputError",
    "InputWarning",
    "ReferenceDecoder",
    "ToolError",
    "catalogue",
    "code_from_dict",
    "code_to_dict",
    "configure",
    "decode_file",
    "describe_code",
    "encoder_of",
    "expand_code",
    "export_c",
    "load_code",
    "load_config",
    "operation_counts",
    "peg_code",
    "quasi_cyclic_code",
    "read_frames",
    "relabel",
    "save_code",
    "save_config",
]
