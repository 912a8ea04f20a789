"""Fields, the subfield expansion, codes and their files, and the decoders."""

from .catalogue import catalogue
from .code import Code
from .code_file import code_from_dict, code_to_dict
from .complexity import operation_counts
from .construct import peg_code, quasi_cyclic_code, relabel
from .decoder import Decoder
from .defaults import configure
from .describe import describe_code
from .encoder import Encoder, encoder_of
from .errors import InputError, ToolError
from .expansion import Expansion
from .export import save_code
from .field import Field
from .frames import read_frames
from .load import load_code
from .local_code import expand_code
from .readings import AmbiguousValuesError
from .reference import Decoded, ReferenceDecoder
from .spec import DecoderSpec
from .spec_file import load_config, save_config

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
    "ReferenceDecoder",
    "ToolError",
    "catalogue",
    "code_from_dict",
    "code_to_dict",
    "configure",
    "describe_code",
    "encoder_of",
    "expand_code",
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
