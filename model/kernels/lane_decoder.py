"""A decoder that frames stream through, one in each SIMD lane."""

from dataclasses import replace

import numpy as np

from ..basics.arrays import Costs, Floats, Ints, Reals
from ..decoders.decoded import Decoded
from ..decoders.inputs import says_too_little
from ..decoders.specification import DecoderSpec
from .arguments import constants_of
from .driver import decode
from .intake import INPUT_BLOCK
from .language.compiler import aligned_zeros, launch
from .shape import shape_of


class LaneDecoder:
    """Decode frames in the order given, and return them in the order in which they finish.

    A frame is n·r bit LLRs, or without `from_bits` n·q symbol costs, in natural-log units. Nothing
    here checks for NaN, or that each symbol has a finite cost. With `syndromes`, every `push` must
    bring them. The flooding schedule keeps every symbol's posterior only if asked to.
    """

    def __init__(
        self,
        spec: DecoderSpec,
        *,
        from_bits: bool = True,
        syndromes: bool = False,
        soft_bits: bool = False,
        soft_symbols: bool = False,
        keep_posteriors: bool = False,
    ) -> None:
        shape, soft = shape_of(spec, from_bits=from_bits), soft_bits or soft_symbols
        self.spec, self.shape = spec, replace(shape, syndromes=syndromes, soft=soft)
        self._soft_bits, self._soft_symbols = soft_bits, soft_symbols
        self._keeps_posteriors = keep_posteriors or soft or shape.layered
        self._state = self._allocate()
        self._constants = constants_of(spec, shape)
        self._admitted = 0

    def push(
        self, frames: Floats, *, drain: bool, syndromes: Ints | None = None
    ) -> tuple[Ints, Decoded]:
        """Take in `frames`, and return those that finish, after their numbers, counted from 0.

        Without `drain` it stops once a lane would go idle, and the rest wait for the next call.
        """
        shape, code, count = self.shape, self.spec.code, len(frames)
        if frames.shape[1:] not in ((code.n * shape.input_size,), (code.n, shape.input_size)):
            size = code.n * shape.input_size
            raise ValueError(f"frames have shape {frames.shape}, not (_, {size})")
        targets = np.zeros((count, 0), np.uint8) if syndromes is None else syndromes
        if targets.shape != (count, code.rows * shape.syndromes):
            raise ValueError(f"syndromes have shape {targets.shape}, which this kernel cannot take")
        room, finished = count + shape.lanes, np.zeros(1, np.int64)
        numbers, known, iterations = (np.empty(room, np.int64) for _ in range(3))
        symbols, solved = np.empty((room, code.n), np.uint8), np.empty(room, np.uint8)
        llrs = np.empty((room, code.frame_bits * shape.soft), shape.llr)
        costs = np.empty((room, code.n, code.q * self._soft_symbols), shape.cost)
        launch(
            decode,
            shape,
            frames=np.ascontiguousarray(frames, dtype=np.float32),
            syndromes=np.ascontiguousarray(targets, dtype=np.uint8),
            count=count,
            first=self._admitted,
            drain=int(drain),
            finished=finished,
            out_numbers=numbers,
            out_known=known,
            out_symbols=symbols,
            out_solved=solved,
            out_iterations=iterations,
            out_llrs=llrs,
            out_costs=costs,
            posterior_stride=shape.symbol_size if self._keeps_posteriors else 0,
            soft_stride=costs.shape[-1],
            **self._state,
            **self._constants,
        )
        self._admitted += count
        done = slice(finished[0])
        erased = says_too_little(self.spec, known[done])
        return numbers[done], Decoded(
            symbols[done],
            solved[done].view(bool) & ~erased,
            iterations[done],
            erased=erased,
            llrs=self.spec.natural(llrs[done]) if self._soft_bits else None,
            costs=self.spec.natural(costs[done]) if self._soft_symbols else None,
        )

    def posteriors(self) -> Costs:
        """The posteriors now, shaped (n, lanes, nodes, values); see `Shape.normalises`."""
        shape = self.spec.code.n, *self.spec.node_shape, self.shape.lanes
        return np.moveaxis(self._state["posteriors"].reshape(shape), -1, 1)

    def _allocate(self) -> dict[str, Reals]:
        shape, code = self.shape, self.spec.code
        row, column = int(code.row_degrees.max()), int(code.column_degrees.max())
        staged = "int16" if shape.spectral else shape.cost
        vectors = {
            "inputs": (code.n * shape.input_size + INPUT_BLOCK, shape.cost),
            "arrivals": (code.n * shape.input_size + INPUT_BLOCK, shape.cost),
            "targets": (code.rows, "uint8"),
            "posteriors": (
                shape.symbol_size * (code.n if self._keeps_posteriors else 1),
                shape.cost,
            ),
            "messages": (code.edges * shape.message_size, shape.word),
            "local_messages": (code.n * shape.checks * 3 * shape.width, shape.word),
            "decisions": (code.n, "uint8"),
            "soft_llrs": (code.frame_bits * shape.soft, shape.llr),
            "soft_costs": (code.q * (code.n if self._soft_symbols else 1), shape.cost),
            # Room for the row or the symbol in hand.
            "row_words": (row * shape.edge_size, shape.word),
            "minima": (row * shape.nodes, shape.cost),
            "staged": (row * shape.width, staged),
            "partials": (row * shape.width, staged),
            "lifted": (column * shape.values, shape.cost),
            # Each lane's frame.
            "busy": (1, "uint8"),
            "fresh": (1, "uint8"),
            "numbers": (1, "int64"),
            "known": (1, "int64"),
            "ages": (1, "int64"),
        }
        return {
            name: aligned_zeros(count * shape.lanes, dtype)
            for name, (count, dtype) in vectors.items()
        }
