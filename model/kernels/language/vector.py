"""Values in a kernel: scalars and SIMD vectors whose operators emit LLVM instructions.

A function that uses them runs once, while its kernel compiles. So Python's own `for` and `if`
unroll and specialise, and `control` has the loops and branches that the machine code takes.
"""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import TypeAlias

import numpy as np
from llvmlite import ir
from numpy.typing import DTypeLike

#: The builder of the kernel that is being compiled.
BUILDER: ContextVar[ir.IRBuilder] = ContextVar("builder")

Operand: TypeAlias = "Value | float"
Index: TypeAlias = "Value | int"


def llvm_type(dtype: DTypeLike, lanes: int = 1) -> ir.Type:
    """The type of `lanes` numbers. Half floats travel as their bits: CPUs only convert them."""
    kind = np.dtype(dtype)
    scalar = ir.IntType(1 if kind == np.bool_ else 8 * kind.itemsize)
    scalar = ir.FloatType() if kind == np.float32 else scalar
    return scalar if lanes == 1 else ir.VectorType(scalar, lanes)


def call(name: str, result: ir.Type, *arguments: ir.Value) -> ir.Value:
    """Call an LLVM intrinsic."""
    builder = BUILDER.get()
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    function = builder.module.globals.get(name) or ir.Function(builder.module, signature, name)
    return builder.call(function, arguments)


def _operator(
    integer: str, real: str = "", *, reflected: bool = False
) -> Callable[["Value", Operand], "Value"]:
    def apply(self: "Value", other: Operand) -> "Value":
        a, b = match(other, self) if reflected else match(self, other)
        name = real if a.real else "lshr" if (integer, a.dtype.kind) == ("ashr", "u") else integer
        return a.like(getattr(BUILDER.get(), name)(a.ir, b.ir))

    return apply


def _comparison(relation: str) -> Callable[["Value", Operand], "Value"]:
    def apply(self: "Value", other: Operand) -> "Value":
        a, b = match(self, other)
        name = {"f": "fcmp_ordered", "i": "icmp_signed"}.get(a.dtype.kind, "icmp_unsigned")
        return Value(getattr(BUILDER.get(), name)(relation, a.ir, b.ir), np.bool_, a.lanes)

    return apply


class Value:
    """One number, or one in each lane. Scalars spread over lanes, and integers wrap around."""

    def __init__(self, code: ir.Value, dtype: DTypeLike, lanes: int = 1) -> None:
        self.ir, self.dtype, self.lanes = code, np.dtype(dtype), lanes
        self.real = self.dtype.kind == "f"

    __add__ = __radd__ = _operator("add", "fadd")
    __mul__ = __rmul__ = _operator("mul", "fmul")
    __sub__ = _operator("sub", "fsub")
    __rsub__ = _operator("sub", "fsub", reflected=True)
    __truediv__ = _operator("", "fdiv")
    __rtruediv__ = _operator("", "fdiv", reflected=True)
    __and__ = _operator("and_")
    __or__ = _operator("or_")
    __xor__ = __rxor__ = _operator("xor")
    __lshift__ = _operator("shl")
    __rshift__ = _operator("ashr")
    __lt__ = _comparison("<")
    __le__ = _comparison("<=")
    __gt__ = _comparison(">")
    __ge__ = _comparison(">=")
    equals = _comparison("==")
    differs = _comparison("!=")

    def __bool__(self) -> bool:
        raise TypeError("a kernel's value is not known while it compiles; use when() or select()")

    def __invert__(self) -> "Value":
        return self.like(BUILDER.get().not_(self.ir))

    def __neg__(self) -> "Value":
        return self.like(BUILDER.get().fneg(self.ir)) if self.real else 0 - self

    def __abs__(self) -> "Value":
        return self.apply("fabs") if self.real else select(self < 0, -self, self)

    def like(self, code: ir.Value) -> "Value":
        """Wrap an instruction of this value's type."""
        return Value(code, self.dtype, self.lanes)

    @property
    def suffix(self) -> str:
        """How LLVM's overloaded intrinsics name this value's type."""
        scalar = f"{'f' if self.dtype == np.float32 else 'i'}{8 * self.dtype.itemsize}"
        return scalar if self.lanes == 1 else f"v{self.lanes}{scalar}"

    def apply(self, intrinsic: str, *others: Operand) -> "Value":
        """An LLVM intrinsic, such as `sqrt`, whose operands and result all have one type."""
        first, *rest = match(self, *others)
        name = f"llvm.{intrinsic}.{first.suffix}"
        return first.like(call(name, first.ir.type, first.ir, *(value.ir for value in rest)))

    def view(self, dtype: DTypeLike) -> "Value":
        """The same bits as another type, as in NumPy."""
        lanes = self.lanes * self.dtype.itemsize // np.dtype(dtype).itemsize
        return Value(BUILDER.get().bitcast(self.ir, llvm_type(dtype, lanes)), dtype, lanes)

    @property
    def bits(self) -> "Value":
        """The same bits as signed integers."""
        return self.view(f"i{self.dtype.itemsize}")

    def to(self, dtype: DTypeLike) -> "Value":
        """Convert to another type. Integers to or from floats must fit a signed word."""
        builder, new = BUILDER.get(), np.dtype(dtype)
        target = llvm_type(new, self.lanes)
        if new == self.dtype:
            return self
        if np.float16 in (new, self.dtype):
            half = ir.VectorType(ir.HalfType(), self.lanes)
            if new == np.float16:
                code = builder.bitcast(builder.fptrunc(self.ir, half), target)
            else:
                code = builder.fpext(builder.bitcast(self.ir, half), target)
        elif self.real or new.kind == "f":
            code = (builder.fptosi if self.real else builder.sitofp)(self.ir, target)
        elif new.itemsize < self.dtype.itemsize:
            code = builder.trunc(self.ir, target)
        elif target == self.ir.type:
            code = self.ir
        else:
            code = (builder.sext if self.dtype.kind == "i" else builder.zext)(self.ir, target)
        return Value(code, new, self.lanes)

    def spread(self, lanes: int) -> "Value":
        """A scalar in every one of `lanes` lanes."""
        if lanes == self.lanes:
            return self
        empty = ir.Constant(llvm_type(self.dtype, lanes), ir.Undefined)
        first = BUILDER.get().insert_element(empty, self.ir, ir.IntType(32)(0))
        return Value(first, self.dtype, lanes).take([0] * lanes)

    def take(self, positions: Sequence[int], other: "Value | None" = None) -> "Value":
        """Rearrange lanes. Those of `other` are numbered after this value's own."""
        second = self if other is None else other
        code = BUILDER.get().shuffle_vector(self.ir, second.ir, constant(positions, np.int32).ir)
        return Value(code, self.dtype, len(positions))

    def lane(self, position: int) -> "Value":
        """The number in one lane."""
        return Value(BUILDER.get().extract_element(self.ir, ir.IntType(32)(position)), self.dtype)

    def any(self) -> "Value":
        """Whether a condition holds in any lane."""
        name = f"llvm.vector.reduce.or.v{self.lanes}i1"
        return Value(call(name, ir.IntType(1), self.ir), np.bool_)

    def count(self) -> "Value":
        """In how many lanes a condition holds."""
        return self._of_mask("ctpop")

    def first(self) -> "Value":
        """The first lane in which a condition holds."""
        return self._of_mask("cttz", ir.IntType(1)(0))

    def _of_mask(self, intrinsic: str, *flags: ir.Value) -> "Value":
        builder, mask = BUILDER.get(), ir.IntType(self.lanes)
        number = call(f"llvm.{intrinsic}.{mask}", mask, builder.bitcast(self.ir, mask), *flags)
        resize = builder.zext if self.lanes < 64 else builder.trunc
        return Value(resize(number, ir.IntType(64)), np.int64)


def constant(numbers: float | Sequence[float], dtype: DTypeLike = np.int64) -> Value:
    """A scalar, or a vector with one of `numbers` in each lane."""
    array = np.array(numbers).astype(dtype)
    plain = (array.view(np.int16) if array.dtype == np.float16 else array).tolist()
    return Value(ir.Constant(llvm_type(dtype, array.size), plain), dtype, array.size)


def match(*operands: Operand) -> list[Value]:
    """Bring operands to one type: the widest among them, in as many lanes as any has."""
    values = [operand for operand in operands if isinstance(operand, Value)]
    dtype = max((value.dtype for value in values), key=lambda kind: kind.itemsize, default=np.int64)
    lanes = max((value.lanes for value in values), default=1)
    typed = (x.to(dtype) if isinstance(x, Value) else constant(x, dtype) for x in operands)
    return [value.spread(lanes) for value in typed]


def select(condition: Value, chosen: Operand, otherwise: Operand) -> Value:
    """`chosen` in the lanes where `condition` holds, and `otherwise` in the rest."""
    a, b = (x.spread(max(x.lanes, condition.lanes)) for x in match(chosen, otherwise))
    return a.like(BUILDER.get().select(condition.ir, a.ir, b.ir))


def minimum(a: Value, b: Operand) -> Value:
    """The lesser of two numbers."""
    return select(a < b, a, b) if a.real else a.apply(f"{_signedness(a)}min", b)


def maximum(a: Value, b: Operand) -> Value:
    """The greater of two numbers."""
    return select(a > b, a, b) if a.real else a.apply(f"{_signedness(a)}max", b)


def _signedness(value: Value) -> str:
    return "u" if value.dtype.kind == "u" else "s"


def cheaper(a: Value, b: Operand) -> Value:
    """The lesser of two numbers that are not negative; an integer may use its sign bit.

    Such floats are ordered as their bits are, and CPUs compare integers faster.
    """
    a, b = match(a, b)
    return a.bits.apply("smin", b.bits).view(a.dtype) if a.real else a.apply("umin", b)


def dearer(a: Value, b: Operand) -> Value:
    """The greater of two numbers that are not negative."""
    a, b = match(a, b)
    return a.bits.apply("smax", b.bits).view(a.dtype) if a.real else a.apply("umax", b)


def tree(operation: Callable[[Value, Value], Value], values: Sequence[Value]) -> Value:
    """Reduce in pairs, which keeps the chain of dependent instructions short."""
    if len(values) == 1:
        return values[0]
    half = len(values) // 2
    return operation(tree(operation, values[:half]), tree(operation, values[half:]))


def across(operation: Callable[[Value, Value], Value], value: Value) -> Value:
    """Reduce a power of two of lanes to one number."""
    while value.lanes > 2:
        half = value.lanes // 2
        value = operation(value.take(range(half)), value.take(range(half, 2 * half)))
    return operation(value.lane(0), value.lane(1))
