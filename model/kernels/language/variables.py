"""Arrays and variables in a kernel. Nothing checks bounds: callers size every array."""

import numpy as np
from llvmlite import ir
from numpy.typing import DTypeLike

from nbldpc.model.basics.arrays import Ints

from .vector import BUILDER, Index, Operand, Value, call, constant, llvm_type, match

CACHE_LINE = 64
_BYTES = ir.IntType(8).as_pointer()
_INT = ir.IntType(32)


class Array:
    """Memory whose elements are each `lanes` numbers."""

    def __init__(self, pointer: ir.Value, dtype: DTypeLike, lanes: int = 1) -> None:
        self.dtype, self.lanes = np.dtype(dtype), lanes
        self.pointer = BUILDER.get().bitcast(pointer, llvm_type(dtype, lanes).as_pointer())

    def vectors(self, lanes: int, dtype: DTypeLike | None = None) -> "Array":
        """The same memory, in elements of another size."""
        return Array(self.pointer, self.dtype if dtype is None else dtype, lanes)

    def at(self, index: Index) -> "Array":
        """The part that starts at `index`."""
        offset = match(index)[0].to(np.int64)
        return Array(BUILDER.get().gep(self.pointer, [offset.ir]), self.dtype, self.lanes)

    def __getitem__(self, index: Index) -> Value:
        code = BUILDER.get().load(self.at(index).pointer, align=self.dtype.itemsize)
        return Value(code, self.dtype, self.lanes)

    def __setitem__(self, index: Index, value: Operand) -> None:
        typed = value.to(self.dtype) if isinstance(value, Value) else constant(value, self.dtype)
        code = typed.spread(self.lanes).ir
        BUILDER.get().store(code, self.at(index).pointer, align=self.dtype.itemsize)

    def read(self, lanes: int, available: Value) -> Value:
        """The first `lanes` scalars, with zeros for those past the `available` ones."""
        zeros = constant([0] * lanes, self.dtype)
        arguments = self.vectors(lanes).pointer, _INT(1), _first(available, lanes), zeros.ir
        return zeros.like(call(f"llvm.masked.load.{zeros.suffix}.p0", zeros.ir.type, *arguments))

    def write(self, value: Value, available: Value) -> None:
        """Store the lanes of `value` as scalars, but no more than `available` of them."""
        pointer, mask = self.vectors(value.lanes).pointer, _first(available, value.lanes)
        name = f"llvm.masked.store.{value.suffix}.p0"
        call(name, ir.VoidType(), value.ir, pointer, _INT(1), mask)

    def prefetch(self, count: int) -> None:
        """Start to bring the first `count` elements into the cache. Any address will do."""
        start = self.vectors(1, np.uint8)
        for offset in range(0, count * self.lanes * self.dtype.itemsize, CACHE_LINE):
            pointer = BUILDER.get().bitcast(start.at(offset).pointer, _BYTES)
            call("llvm.prefetch.p0", ir.VoidType(), pointer, _INT(0), _INT(2), _INT(1))


def _first(count: Value, lanes: int) -> ir.Value:
    return (constant(range(lanes), np.int32) < count.to(np.int32)).ir


def scratch(count: int, dtype: DTypeLike, lanes: int = 1) -> Array:
    """An array on the stack. If every index is known at compile time it stays in registers."""
    entry = BUILDER.get().function.entry_basic_block
    builder = ir.IRBuilder(entry)
    builder.position_at_start(entry)
    pointer = builder.alloca(ir.ArrayType(llvm_type(dtype, lanes), count))
    pointer.align = CACHE_LINE
    return Array(pointer, dtype, lanes)


def table(numbers: Ints) -> Array:
    """An array of constants, compiled into the kernel."""
    module, flat = BUILDER.get().module, numbers.ravel().tolist()
    kind = ir.ArrayType(_INT, len(flat))
    variable = ir.GlobalVariable(module, kind, module.get_unique_name("table"))
    variable.initializer, variable.global_constant = ir.Constant(kind, flat), True
    variable.linkage = "private"
    return Array(variable, np.int32)


class Variable:
    """A value that a loop or a branch may change."""

    def __init__(self, initial: Operand) -> None:
        (first,) = match(initial)
        self._cell = scratch(1, first.dtype, first.lanes)
        self._cell[0] = first

    @property
    def value(self) -> Value:
        """What was last assigned."""
        return self._cell[0]

    @value.setter
    def value(self, new: Operand) -> None:
        self._cell[0] = new


def compute_now(value: Value) -> None:
    """Keep the compiler from putting `value` off, which would hold its operands in registers."""
    builder, name = BUILDER.get(), "llvm.fake.use"
    signature = ir.FunctionType(ir.VoidType(), [], var_arg=True)
    function = builder.module.globals.get(name) or ir.Function(builder.module, signature, name)
    builder.call(function, [value.ir])


def forget_loads() -> None:
    """Make the compiler load values again, where keeping them would only spill registers."""
    BUILDER.get().fence("seq_cst", "singlethread")
