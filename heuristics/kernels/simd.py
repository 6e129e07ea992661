"""Eight 32-bit lanes as one value, in portable LLVM vector code that numba cannot write itself."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 8
Lanes = Any

_I1, _I32, _I64 = ir.IntType(1), ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(_I32, WIDTH)
_KEYS = ir.VectorType(_I64, WIDTH)


class LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(LanesType)
class LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES, _INT, _WORDS = LanesType(), types.int64, types.CPointer(types.uint32)


def _instruction(signature: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn `emit(builder, *values)` into a function that kernels can call."""

    def decorate(emit: Callable[..., Any]) -> Any:
        def build(_: Any, builder: Any, __: Any, args: Any) -> Any:
            return emit(builder, *args)

        typers = {
            1: lambda _, a: (signature, build),
            2: lambda _, a, b: (signature, build),
            3: lambda _, a, b, c: (signature, build),
            4: lambda _, a, b, c, d: (signature, build),
        }
        return intrinsic(typers[len(signature.args)])

    return decorate


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _splat(builder: Any, value: Any, vector: Any) -> Any:
    first = builder.insert_element(vector(None), value, _I32(0))
    return builder.shuffle_vector(first, first, _VECTOR(None))


def _address(builder: Any, pointer: Any, index: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), vector.as_pointer())


@_instruction(_LANES(_WORDS, _INT))
def load(builder: Any, words: Any, index: Any) -> Lanes:
    return builder.load(_address(builder, words, index, _VECTOR), align=4)


@_instruction(_LANES(_WORDS, _INT, _LANES))
def store(builder: Any, words: Any, index: Any, lanes: Lanes) -> Lanes:
    builder.store(lanes, _address(builder, words, index, _VECTOR), align=4)
    return lanes


@_instruction(_LANES(_INT))
def splat(builder: Any, value: Any) -> Lanes:
    """The low 32 bits of `value` in every lane."""
    return _splat(builder, builder.trunc(value, _I32), _VECTOR)


@_instruction(_LANES(_LANES, _LANES, _LANES))
def funnel(builder: Any, high: Lanes, low: Lanes, shift: Lanes) -> Lanes:
    """The 32 bits from bit `shift % 32` on, of each 64-bit pair high:low."""
    return _call(builder, "llvm.fshr.v8i32", _VECTOR, high, low, shift)


@_instruction(_LANES(_LANES))
def trailing_zeros(builder: Any, lanes: Lanes) -> Lanes:
    """32 for a lane of 0."""
    return _call(builder, "llvm.cttz.v8i32", _VECTOR, lanes, _I1(0))


@_instruction(_LANES(_LANES))
def positive_part(builder: Any, lanes: Lanes) -> Lanes:
    return _call(builder, "llvm.smax.v8i32", _VECTOR, lanes, _VECTOR(None))


@_instruction(_INT(_LANES))
def total(builder: Any, lanes: Lanes) -> Any:
    return builder.sext(_call(builder, "llvm.vector.reduce.add.v8i32", _I32, lanes), _I64)


@_instruction(_INT(types.CPointer(_INT), _INT, _INT, _INT))
def matches(builder: Any, keys: Any, index: Any, mask: Any, key: Any) -> Any:
    """Bit k says whether keys[index + k] agrees with `key` on the bits of `mask`."""
    found = builder.load(_address(builder, keys, index, _KEYS), align=8)
    differ = builder.xor(found, _splat(builder, key, _KEYS))
    same = builder.icmp_unsigned(
        "==", builder.and_(differ, _splat(builder, mask, _KEYS)), _KEYS(None)
    )
    return builder.zext(builder.bitcast(same, ir.IntType(WIDTH)), _I64)


@_instruction(_INT(_INT))
def lowest_bit(builder: Any, bits: Any) -> Any:
    return builder.cttz(bits, _I1(0))


@_instruction(_INT(_INT))
def highest_bit(builder: Any, bits: Any) -> Any:
    return builder.sub(_I64(63), builder.ctlz(bits, _I1(0)))


def _define(python_operator: Any, llvm_name: str) -> None:
    apply = _instruction(_LANES(_LANES, _LANES))(
        lambda builder, a, b: getattr(builder, llvm_name)(a, b)
    )

    @overload(python_operator, jit_options={"forceinline": True})
    def choose(a, b):  # type: ignore[no-untyped-def]  # numba wants both signatures alike
        return (lambda a, b: apply(a, b)) if a == b == _LANES else None


_define(operator.add, "add")
_define(operator.sub, "sub")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.lshift, "shl")
