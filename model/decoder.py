"""The decoder that every command uses."""

from .reference import ReferenceDecoder


class Decoder(ReferenceDecoder):
    """Decode as `spec` says."""
