"""The plain NumPy decoder. It is the specification: kernels and hardware are tested against it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Costs, Floats, Ints
from ..basics.checked_calls import checked
from . import inputs, majority_logic, nodes
from .decoded import Decoded
from .rules import normalise
from .specification import DecoderSpec

#: Rules that are no convolution. Each yields the posteriors at every stopping test.
OWN_ITERATIONS: dict[str, Callable[[DecoderSpec, Costs, Ints | None], Iterator[Costs]]] = {
    "majority-logic": majority_logic.posteriors,
}


class Request(TypedDict, total=False):
    """The keywords that every way of decoding takes; `ReferenceDecoder.decode` explains them."""

    syndromes: ArrayLike | None
    soft_bits: bool
    soft_symbols: bool
    iterations: int | None


@checked
class ReferenceDecoder:
    """Decode as `spec` says, readably and slowly.

    >>> from nbldpc.model import Code, Field, configure
    >>> code = Code.from_dense([[1, 1, 0], [0, 1, 1]], field=Field(4))
    >>> ReferenceDecoder(configure(code)).decode([[3, -3, 3, 1, 3, -3]]).symbols.tolist()
    [[1, 1, 1]]
    """

    def __init__(self, spec: DecoderSpec) -> None:
        self.spec = spec

    def decode(self, llrs: ArrayLike, **request: Unpack[Request]) -> Decoded:
        """Decode (frames, n·r) bit LLRs, each ln(P(bit = 0) / P(bit = 1)).

        With (frames, rows) `syndromes`, it seeks the words x whose `code.syndrome(x)` they are.
        `soft_bits=True` adds posterior `llrs` to the result, and `soft_symbols=True` adds `costs`.
        `iterations` overrules the specification's limit. A masked LLR counts as 0, and values
        that look like bits, probabilities or offset bytes get an `InputWarning`.
        """
        frames = inputs.checked_llrs(self.spec, llrs)
        decoded = self._answer(frames, request)
        inputs.warn_if_misread(self.spec.code, frames, decoded)
        return decoded

    def decode_costs(self, costs: ArrayLike, **request: Unpack[Request]) -> Decoded:
        """Decode (frames, n, q) costs: each field element's -ln(likelihood), plus any constant."""
        given = inputs.symbol_values(self.spec, "costs", costs)
        decoded = self._answer(inputs.checked_costs(self.spec, given), request)
        inputs.warn_if_misread(self.spec.code, given, decoded)
        return decoded

    def decode_likelihoods(self, likelihoods: ArrayLike, **request: Unpack[Request]) -> Decoded:
        """Decode (frames, n, q) symbol likelihoods, which need not sum to one."""
        return self.decode_costs(inputs.likelihood_costs(self.spec, likelihoods), **request)

    def decode_cost_bytes(self, steps: ArrayLike, **request: Unpack[Request]) -> Decoded:
        """Decode (frames, n, q) costs as a core takes them: unsigned bytes that count `llr_step`s.

        A symbol's values come in the order of their channel bits, read as a number.
        """
        return self.decode_costs(inputs.byte_costs(self.spec, steps), **request)

    def channel(self, llrs: ArrayLike) -> Costs:
        """The posteriors before the first iteration, shaped (n, frames, nodes, values)."""
        return self._channel(inputs.checked_llrs(self.spec, llrs))

    def _answer(self, frames: Floats, request: Request) -> Decoded:
        """Decode checked LLRs or costs as `request` says."""
        if not request:
            return self._decode(frames)
        if unknown := request.keys() - Request.__optional_keys__:
            raise TypeError(
                f"decoding takes the keywords {', '.join(Request.__annotations__)}, and not "
                f"{min(unknown)!r}; the decoder's options are set in configure(code, …)"
            )
        limit = request.get("iterations")
        decoder = self if limit is None else type(self)(_with_limit(self.spec, limit))
        return decoder._decode(
            frames,
            syndromes=request.get("syndromes"),
            soft_bits=request.get("soft_bits", False),
            soft_symbols=request.get("soft_symbols", False),
        )

    def _channel(self, frames: Floats) -> Costs:
        spec, code = self.spec, self.spec.code
        values = inputs.in_decoder_units(spec, frames)
        if frames.ndim == 2:
            values = nodes.symbol_costs(spec, values.reshape(-1, code.n, code.field.degree))
        return nodes.channel_estimates(spec, values.swapaxes(0, 1))

    def posteriors(self, channel: Costs, syndromes: Ints | None = None) -> Iterator[Costs]:
        """Yield the posteriors after 0, 1, 2, … iterations, without end."""
        return islice(self._at_tests(channel, syndromes), 0, None, self.spec.tests_per_iteration)

    def _at_tests(self, channel: Costs, syndromes: Ints | None) -> Iterator[Costs]:
        """Yield the posteriors at first, and then after each iteration or layer, as `stop` says."""
        if iterations := OWN_ITERATIONS.get(self.spec.form.reference):
            return iterations(self.spec, channel, syndromes)
        return self._pass_messages(channel, syndromes)

    def _pass_messages(self, channel: Costs, syndromes: Ints | None) -> Iterator[Costs]:
        spec, code = self.spec, self.spec.code
        layered = spec.schedule == "layered"
        posterior = channel.copy()
        messages = np.zeros((code.edges, *channel.shape[1:]), dtype=channel.dtype)
        checks = len(spec.local.matrix) if spec.has_local_checks else 0
        local = np.zeros((*channel.shape[:2], checks, 3, spec.subfield), dtype=channel.dtype)
        while True:
            for turn, row in enumerate(spec.row_order):
                if turn % spec.rows_per_test == 0:
                    yield posterior.copy()
                edges = code.row_edges(row)
                columns = code.columns[edges]
                if not len(columns):
                    continue
                extrinsic = normalise(posterior[columns] - messages[edges])
                target = None if syndromes is None else syndromes[:, row]
                messages[edges] = nodes.check_messages(spec, extrinsic, code.labels[edges], target)
                if layered:
                    posterior[columns] = nodes.saturate(spec, extrinsic + messages[edges])
            previous = local
            if checks:
                local = nodes.local_messages(spec, posterior, previous)
            if not layered:  # equation (8)
                total = channel + nodes.local_sum(spec, local) if checks else channel.copy()
                np.add.at(total, code.columns, messages)
                posterior = nodes.saturate(spec, normalise(total))
            elif checks:
                total = posterior + nodes.local_sum(spec, local - previous)
                posterior = nodes.saturate(spec, normalise(total))

    def _decode(
        self,
        frames: Floats,
        *,
        syndromes: ArrayLike | None = None,
        soft_bits: bool = False,
        soft_symbols: bool = False,
    ) -> Decoded:
        """Iterate on checked LLRs or costs, and keep each frame as it stood when it stopped."""
        spec, code, count = self.spec, self.spec.code, len(frames)
        targets = None if syndromes is None else inputs.checked_syndromes(spec, syndromes, count)
        channel = self._channel(frames)
        final = channel.copy()
        solved, iterations = np.zeros(count, dtype=bool), np.zeros(count, dtype=np.int64)
        for test, posterior in enumerate(self._at_tests(channel, targets)):
            iteration = -(-test // spec.tests_per_iteration)  # one that is under way counts
            final[:, ~solved], iterations[~solved] = posterior[:, ~solved], iteration
            symbols = np.ascontiguousarray(nodes.decide(spec, final).T, dtype=np.uint8)
            solved = (code.syndrome(symbols) == (0 if targets is None else targets)).all(axis=1)
            if solved.all() or test == spec.iterations * spec.tests_per_iteration:
                break
        erased = inputs.erased_frames(spec, frames)
        decoded = Decoded(symbols, solved & ~erased, iterations, erased=erased)
        if soft_bits or soft_symbols:
            costs = nodes.soft_costs(spec, final.swapaxes(0, 1))
            if soft_symbols:
                decoded.costs = spec.natural(costs)
            if soft_bits:
                llrs = nodes.soft_llrs(spec, costs).reshape(count, code.frame_bits)
                decoded.llrs = spec.natural(llrs)
        return decoded


@lru_cache(maxsize=16)
def _with_limit(spec: DecoderSpec, iterations: int) -> DecoderSpec:
    # A specification keeps the tables that it has worked out.
    return replace(spec, iterations=iterations)
