"""A number type that holds a float64 for each of several samples, for solvers with long loops.

LLVM vectorises a short loop body across the lanes by itself, but not an elimination or a root
search. Code that is written for `Lanes` reads like code for one sample. A comparison gives a mask,
for `select` and `lane_bits`.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model

from lrbench.estimation.native.target import VECTORS

WIDTH = 16 if VECTORS else 1
Lanes = Any
LanePointer = Any

_DOUBLES, _BITS = (ir.VectorType(each, WIDTH) for each in (ir.DoubleType(), ir.IntType(1)))


class _Lanes(types.Type):
    pass


class _Mask(types.Type):
    is_mask = True


_LANES, _MASK = _Lanes("Lanes"), _Mask("Mask")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))
register_model(_Mask)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BITS))


@lower_cast(types.Number, _Lanes)
def _spread(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    number, zero = context.cast(builder, value, source, types.float64), ir.IntType(32)(0)
    first = builder.insert_element(_DOUBLES(None), number, zero)
    return builder.shuffle_vector(first, first, ir.VectorType(zero.type, WIDTH)(None))


def _define(function: Any, arity: int, kind: Any, result: Any, emit: Callable[..., Any]) -> None:
    """For operands of this kind, of which all but one may be plain numbers."""

    class Typing(AbstractTemplate):
        def generic(self, args: Any, keywords: Any) -> Any:
            suits = all(each == kind or isinstance(each, types.Number) for each in args)
            return result(*map(types.unliteral, args)) if suits and kind in args else None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        return emit(builder, *(context.cast(builder, *pair, kind) for pair in pairs))

    infer_global(function)(Typing)
    own = type(kind)
    for operands in {(own,) * arity, (own, types.Number)[:arity], (types.Number, own)[-arity:]}:
        lower_builtin(function, *operands)(lower)


def _call(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind, full = ir.FunctionType(_DOUBLES, [_DOUBLES]), f"llvm.{name}.v{WIDTH}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full), [value])

    return emit


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    for _function in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _define(_function, 2, _LANES, _LANES, getattr(ir.IRBuilder, _instruction))
_define(operator.neg, 1, _LANES, _LANES, ir.IRBuilder.fneg)
_define(abs, 1, _LANES, _LANES, _call("fabs"))
_define(math.sqrt, 1, _LANES, _LANES, _call("sqrt"))
_define(operator.lt, 2, _LANES, _MASK, lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_define(operator.gt, 2, _LANES, _MASK, lambda builder, a, b: builder.fcmp_ordered(">", a, b))
_define(operator.and_, 2, _MASK, _MASK, ir.IRBuilder.and_)
_define(operator.or_, 2, _MASK, _MASK, ir.IRBuilder.or_)


@intrinsic
def lane_bits(typing: Any, mask: Any) -> Any:
    """A whole number whose bit k is lane k's."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(args[0], ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(_MASK), emit


@intrinsic
def widened(typing: Any, floats: Any, at: Any) -> Any:
    """The float32 from floats[at] on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.VectorType(ir.FloatType(), WIDTH).as_pointer()
        address = builder.bitcast(builder.gep(args[0], [args[1]]), kind)
        return builder.fpext(builder.load(address, align=4), _DOUBLES)

    return _LANES(floats, types.int64), emit


@intrinsic
def lanes_at(typing: Any, address: Any) -> Any:
    """A pointer to `Lanes`, from the next address that is aligned for them."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        slack = args[0].type(8 * WIDTH - 1)
        aligned = builder.and_(builder.add(args[0], slack), builder.not_(slack))
        return builder.inttoptr(aligned, _DOUBLES.as_pointer())

    return types.CPointer(_LANES)(types.int64), emit
