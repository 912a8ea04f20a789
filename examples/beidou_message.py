"""From the soft bits of BeiDou B2b frames to B-CNAV3 messages that pass CRC-24Q.

    python examples/beidou_message.py soft_bits.csv

The file holds 972 LLRs for each frame: the coded bits after the preamble, PRN and reserved bits,
in any form that `nbldpc decode` reads. Without a file, the script makes three noisy frames.
"""

import sys
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from nbldpc.model import Code, Decoder, InputError, configure, encoder_of, load_code, read_frames

CRC_24Q = 0x1864CFB
MESSAGE_BITS, CRC_BITS, TYPE_BITS = 486, 24, 6


def crc24q(bits: Iterable[int]) -> int:
    """The remainder of bits·x^24. It is 0 for a message that ends in its own CRC."""
    remainder = 0
    for bit in bits:
        remainder = remainder << 1 ^ int(bit) << CRC_BITS
        if remainder >> CRC_BITS:
            remainder ^= CRC_24Q
    return remainder


def noisy_frames(code: Code, *, count: int, ebn0: float) -> NDArray[np.float64]:
    """The LLRs of random messages, with their CRC, after BPSK and Gaussian noise."""
    rng = np.random.default_rng(1)
    payloads = rng.integers(2, size=(count, MESSAGE_BITS - CRC_BITS))
    messages = [[*bits, *map(int, f"{crc24q(bits):024b}")] for bits in payloads]
    sent = code.to_bits(encoder_of(code).encode(code.from_bits(messages)))
    variance = 10 ** (-ebn0 / 10)  # at rate 1/2
    samples = 1.0 - 2.0 * sent + rng.normal(scale=variance**0.5, size=sent.shape)
    return np.asarray(2 * samples / variance)


def main(paths: list[str]) -> None:
    """Print one line for each frame."""
    code = load_code("beidou-bcnav3")
    decoder = Decoder(configure(code))
    blocks = read_frames(paths[0], code) if paths else [noisy_frames(code, count=3, ebn0=2.5)]
    for llrs in blocks:
        decoded = decoder.decode(llrs)
        messages = code.to_bits(decoded.symbols)[:, :MESSAGE_BITS]
        for bits, iterations in zip(messages, decoded.iterations, strict=True):
            kind = int("".join(map(str, bits[:TYPE_BITS])), 2)
            verdict = "fails" if crc24q(bits) else "passes"
            print(f"message type {kind}, {iterations} iterations, CRC-24Q {verdict}")


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
