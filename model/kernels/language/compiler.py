"""Compile kernels with Numba, keep them on disk, and call them."""

import hashlib
import inspect
import pickle
import struct
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType, SimpleNamespace
from typing import Any, NamedTuple, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba.core.base import BaseContext
from numba.core.caching import FunctionCache
from numba.core.registry import cpu_target
from numba.core.typing import Signature
from numba.extending import intrinsic
from numpy.typing import DTypeLike, NDArray

from ...basics.arrays import Reals
from .variables import CACHE_LINE, Array
from .vector import BUILDER

#: A kernel's arguments by name: an `Array` for each array, and a `Value` for each number.
Arguments: TypeAlias = SimpleNamespace
_Kernel: TypeAlias = Callable[[NDArray[np.int64]], None]
Emitter: TypeAlias = Callable[[Any, Arguments], None]
Argument: TypeAlias = NDArray[np.generic] | int | float
#: The name and the kind of each argument.
_Signature: TypeAlias = tuple[tuple[str, str], ...]

#: Every file that can shape a kernel, as it was when this process imported it.
_SOURCES = [
    path.read_bytes()
    for pattern in ("kernels/**/*.py", "algebra/*.py", "expansion/*.py", "decoders/*.py")
    for path in sorted(Path(__file__).parents[2].glob(pattern))
]


class Target(NamedTuple):
    """What the CPU that Numba compiles for can do."""

    vector_bytes: int
    registers: int
    converts_halves: bool
    permutes_bytes: bool
    rounds_products: bool


@cache
def target() -> Target:
    """Describe this CPU, or the one that NUMBA_CPU_NAME and NUMBA_CPU_FEATURES name."""
    triple, _, listed = _machine()
    features = set(listed.split(","))
    arm, wide = triple.startswith(("aarch64", "arm64")), "+avx512bw" in features
    return Target(
        vector_bytes=64 if wide else 32 if "+avx2" in features else 16,
        registers=32 if wide or arm else 16,
        converts_halves=arm or "+f16c" in features,
        permutes_bytes=wide and "+avx512vbmi" in features,
        rounds_products="+ssse3" in features,
    )


def aligned_zeros(count: int, dtype: DTypeLike) -> Reals:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = count * np.dtype(dtype).itemsize
    block = np.zeros(size + CACHE_LINE, dtype=np.uint8)
    start = -block.ctypes.data % CACHE_LINE
    return block[start : start + size].view(dtype)


def launch(emit: Emitter, settings: Hashable, **arguments: Argument) -> None:
    """Run the kernel that `emit(settings, arguments)` writes, compiling it if need be.

    `settings` and the arguments' names and types select the machine code, so the `repr` of
    `settings` must describe it fully. Integers arrive as int64, and floats as float32.
    """
    bind(emit, settings, **arguments)()


def bind(emit: Emitter, settings: Hashable, **arguments: Argument) -> Callable[[], None]:
    """What `launch` would run, to be called many times on the same arrays."""
    signature = tuple((name, _kind(value)) for name, value in arguments.items())
    words = np.array([_word(value) for value in arguments.values()], dtype=np.int64)
    kernel = _compile(emit, settings, signature)
    return lambda _kept_alive=arguments: kernel(words)  # type: ignore[misc]


def _kind(value: Argument) -> str:
    if isinstance(value, np.ndarray):
        return value.dtype.str
    return "float" if isinstance(value, float) else "int"


def _word(value: Argument) -> int:
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("a kernel's arrays must be contiguous")
        return value.ctypes.data
    return int.from_bytes(struct.pack("<f", value), "little") if isinstance(value, float) else value


def _entry(words: NDArray[np.int64]) -> None:
    body(words)  # type: ignore[name-defined]  # noqa: F821  (each copy has a `body` of its own)


@cache
def _compile(emit: Emitter, settings: Hashable, signature: _Signature) -> _Kernel:
    def generate(
        context: BaseContext, builder: ir.IRBuilder, types: Signature, values: tuple[ir.Value]
    ) -> ir.Value:
        words = context.make_array(types.args[0])(context, builder, values[0]).data
        builder.call(_define(builder.module, name, emit, settings, signature), [words])
        return context.get_dummy_value()

    # Numba notices edits to one source file only, and processes that add variants of one function
    # to its cache at once can mix them up. So each variant has a name, and so files, of its own.
    identity = settings, signature, _machine(), _SOURCES, Path(inspect.getfile(emit)).read_bytes()
    name = f"{emit.__name__}_{hashlib.sha256(repr(identity).encode()).hexdigest()[:24]}"
    body = intrinsic(lambda _, words: (numba.void(words), generate))
    entry = FunctionType(_entry.__code__, {"__name__": __name__, "body": body}, name)
    entry.__qualname__ = name
    types, options = numba.void(numba.int64[::1]), {"nogil": True, "no_cfunc_wrapper": True}
    jit: Callable[..., Callable[[FunctionType], _Kernel]] = numba.njit
    # With no folder to write to, or a full disk, each process compiles for itself.
    with suppress(RuntimeError, OSError):
        try:
            return jit(types, cache=True, **options)(entry)
        except (EOFError, pickle.UnpicklingError):  # a crash cut the cached file short
            FunctionCache(entry).flush()
            return jit(types, cache=True, **options)(entry)
    return jit(types, **options)(entry)


def _define(
    module: ir.Module, name: str, emit: Emitter, settings: Hashable, signature: _Signature
) -> ir.Function:
    """The kernel as an LLVM function of its packed arguments."""
    pointer = ir.IntType(64).as_pointer()
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), [pointer]), name)
    function.attributes.add("noinline")  # or Numba's wrapper would get a second copy
    function.linkage = "internal"
    variables, start = function.append_basic_block(), function.append_basic_block()
    ir.IRBuilder(variables).branch(start)
    builder = ir.IRBuilder(start)
    token = BUILDER.set(builder)
    try:
        words, arguments = Array(function.args[0], np.int64), Arguments()
        for position, (key, kind) in enumerate(signature):
            word = words[position]
            if kind in ("int", "float"):
                setattr(arguments, key, word if kind == "int" else word.to("i4").view("f4"))
            else:
                setattr(arguments, key, Array(builder.inttoptr(word.ir, pointer), kind))
        emit(settings, arguments)
        builder.ret_void()
    finally:
        BUILDER.reset(token)
    return function


def _machine() -> tuple[str, str, str]:
    """The triple, name and features of the CPU."""
    machine: tuple[str, str, str] = cpu_target.target_context.codegen().magic_tuple()
    return machine
