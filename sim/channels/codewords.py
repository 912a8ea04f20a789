"""Random codewords that depend only on a key and their frame's number."""

from functools import lru_cache, reduce
from operator import xor

import numpy as np
from numpy.typing import NDArray

from nbldpc.model.basics.arrays import Bools, Ints
from nbldpc.model.codes.encoder import Encoder
from nbldpc.model.kernels.field_sums import encode, encoding_program
from nbldpc.model.kernels.language.compiler import Arguments, aligned_zeros
from nbldpc.model.kernels.language.control import loop
from nbldpc.model.kernels.language.vector import maximum, minimum, select

from .launching import GROUP, MESSAGES, random_words, run_kernel

_program = lru_cache(maxsize=4)(encoding_program)


def random_codewords(
    encoder: Encoder, shortened: Bools, key: Ints, first: int, count: int
) -> NDArray[np.uint8]:
    """Those of frames `first` to `first + count`, uniform but for the (n, r) `shortened` bits."""
    code, zeros = encoder.code, shortened[encoder.information]
    if code.field.characteristic != 2:
        messages = np.empty((count, encoder.k), dtype=np.uint8)
        for row in range(count):
            stream = np.random.Philox(key=key.tolist(), counter=int(first + row) << 64)
            messages[row] = stream.random_raw(encoder.k) % code.q
        return np.asarray(encoder.encode(messages * ~zeros[:, 0]), dtype=np.uint8)
    program = _program(encoder)
    codewords, spare = np.empty((count, code.n), dtype=np.uint8), int(program["slots"])
    # What each random bit adds to its symbol.
    spans = np.zeros((encoder.k + 3, code.field.degree), dtype=np.uint8)
    plain = 1 << np.arange(code.field.degree)
    spans[:-3] = np.where(
        zeros.any(axis=1, keepdims=True), ~zeros * np.array(code.bit_basis), plain
    )
    run_kernel(
        _encode_random_messages,
        code.field.degree,
        key=key,
        first=int(first),
        stop=int(first + count),
        n=code.n,
        k=encoder.k,
        # Messages are drawn four symbols at a time; what is left over lands in a spare slot.
        information=np.append(encoder.information, [spare] * 3).astype(np.int64),
        spans=spans,
        symbols=aligned_zeros((spare + 1) * GROUP, np.uint8),
        codewords=codewords,
        **program,
    )
    return codewords


def _encode_random_messages(degree: int, arguments: Arguments) -> None:
    symbols = arguments.symbols.vectors(GROUP)
    for group in loop(arguments.first & -GROUP, arguments.stop, GROUP):
        for start in loop(0, arguments.k, 4):
            for k, word in enumerate(random_words(arguments, MESSAGES, group, start >> 2)):
                bits, span = word.view(np.uint8), arguments.spans.at((start + k) * degree)
                terms = (select((bits & 1 << b).differs(0), span[b], 0) for b in range(degree))
                symbols[arguments.information[start + k]] = reduce(xor, terms)
        encode(degree, arguments, symbols)
        for frame in loop(maximum(group, arguments.first), minimum(group + GROUP, arguments.stop)):
            codeword = arguments.codewords.at((frame - arguments.first) * arguments.n)
            for column in loop(0, arguments.n):
                codeword[column] = arguments.symbols[column * GROUP + frame - group]
