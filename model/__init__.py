"""Fields, the subfield expansion, codes and their files, and the decoders."""

from .code import Code
from .decoder import Decoder
from .defaults import configure
from .errors import InputError, ToolError
from .expansion import Expansion
from .field import Field
from .local_code import expand_code
from .reference import Decoded, ReferenceDecoder
from .spec import DecoderSpec

__all__ = [
    "Code",
    "Decoded",
    "Decoder",
    "DecoderSpec",
    "Expansion",
    "Field",
    "InputError",
    "ReferenceDecoder",
    "ToolError",
    "configure",
    "expand_code",
]
