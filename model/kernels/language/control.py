"""Loops and branches in a kernel. Python runs a loop's body once, to emit it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager

import numpy as np
from llvmlite import ir

from .variables import Variable
from .vector import BUILDER, Index, Value, match, tree

#: Vectors of up to this many values fit the registers, so loops over them are unrolled.
UNROLLED = 16


def when(condition: Value) -> AbstractContextManager[ir.Block]:
    """Run the block only if a scalar condition holds."""
    block: AbstractContextManager[ir.Block] = BUILDER.get().if_then(condition.ir)
    return block


def repeat(condition: Callable[[], Value]) -> Iterator[None]:
    """Loop for as long as `condition()` holds."""
    builder = BUILDER.get()
    head, body, end = (builder.append_basic_block() for _ in range(3))
    builder.branch(head)
    builder.position_at_end(head)
    builder.cbranch(condition().ir, body, end)
    builder.position_at_end(body)
    yield
    builder.branch(head).set_metadata("llvm.loop", _as_written(builder.module))
    builder.position_at_end(end)


def loop(start: Index, stop: Index, step: Index = 1) -> Iterator[Value]:
    """Count upwards at run time, as `range` does."""
    counter = Variable(match(start)[0].to(np.int64))
    for _ in repeat(lambda: counter.value < stop):
        index = counter.value
        yield index
        counter.value = index + step


def steps(start: Index, stop: Index) -> Iterator[Index]:
    """A loop that is unrolled if its bounds are known at compile time."""
    if isinstance(start, int) and isinstance(stop, int):
        return iter(range(start, stop))
    return loop(start, stop)


def blocks(count: int, size: int) -> Iterator[Index]:
    """The start of each block of `size` in `count` items. A single block needs no loop."""
    return iter([0]) if count <= size else loop(0, count, size)


def each(count: int) -> Iterator[Index]:
    """Every index below a power of two, unrolled as far as pays."""
    for start in blocks(count, UNROLLED):
        for offset in range(min(count, UNROLLED)):
            yield start + offset


def fold(
    operation: Callable[[Value, Value], Value], count: int, item: Callable[[Index], Value]
) -> Value:
    """Reduce `item(i)` over every index below a power of two."""

    def block(start: Index) -> Value:
        return tree(operation, [item(start + offset) for offset in range(min(count, UNROLLED))])

    if count <= UNROLLED:
        return block(0)
    total = Variable(block(0))
    for start in loop(UNROLLED, count, UNROLLED):
        total.value = operation(total.value, block(start))
    return total.value


def _as_written(module: ir.Module) -> ir.MDValue:
    """Keep LLVM from unrolling or vectorising a loop again, which only slows compilation."""
    option = module.add_metadata([ir.MetaDataString(module, "llvm.loop.disable_nonforced")])
    node = ir.MDValue(module, [], name=str(len(module.metadata)))
    node.operands = (node, option)  # LLVM wants a loop's node to name itself first
    return node
