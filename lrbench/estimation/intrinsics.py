"""The few operations that LLVM will not derive from a scalar loop, in portable LLVM IR.

They take flat, contiguous arrays and check no bounds. Unlike Numba's own indexing they do not
wrap negative indices, a test that would cost every access a select.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_INT = ir.IntType(32)


def _address(context: Any, builder: Any, signature: Any, args: Any, first: int = 0) -> Any:
    """The address of array[offset], given as two consecutive arguments."""
    array = context.make_array(signature.args[first])(context, builder, args[first])
    offset = context.cast(builder, args[first + 1], signature.args[first + 1], types.intp)
    return builder.gep(array.data, [offset], inbounds=True)


def _load_as(builder: Any, address: Any, kind: Any) -> Any:
    return builder.load(builder.bitcast(address, kind.as_pointer()), align=4)


def _store_as(builder: Any, address: Any, value: Any) -> None:
    builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=4)


def _shuffle(builder: Any, left: Any, right: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(_INT, len(picks)), picks))


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    """array.flat[offset]"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args))

    return array.dtype(array, offset), emit


@intrinsic
def store(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    """array.flat[offset] = value"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        converted = context.cast(builder, args[2], value, array.dtype)
        builder.store(converted, _address(context, builder, signature, args))

    return types.void(array, offset, value), emit


@intrinsic
def load_bits(typing: Any, array: Any, offset: Any) -> Any:
    """The uint32 that is kept in an element of a float32 array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = _load_as(builder, _address(context, builder, signature, args), _INT)
        return builder.zext(bits, ir.IntType(64))

    return types.int64(array, offset), emit


@intrinsic
def store_bits(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    """Keep a uint32 in an element of a float32 array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = context.cast(builder, args[2], value, types.uint32)
        _store_as(builder, _address(context, builder, signature, args), bits)

    return types.void(array, offset, value), emit


@intrinsic
def like(typing: Any, example: Any, value: Any) -> Any:
    """`value` in the type of `example`, so that one helper serves float32 and float64."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.cast(builder, args[1], value, example)

    return example(example, value), emit


@intrinsic
def select(typing: Any, condition: Any, when_true: Any, when_false: Any) -> Any:
    """A choice between two numbers, or two tuples of one type, without a branch."""
    kind = typing.unify_pairs(when_true, when_false)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def choose(first: Any, second: Any) -> Any:
            if not isinstance(first.type, ir.Aggregate):
                return builder.select(args[0], first, second)
            chosen = first
            for k in range(len(first.type)):
                part = choose(builder.extract_value(first, k), builder.extract_value(second, k))
                chosen = builder.insert_value(chosen, part, k)
            return chosen

        return choose(args[1], args[2])

    return kind(types.boolean, kind, kind), emit


@intrinsic
def prefetch(typing: Any, array: Any, offset: Any) -> Any:
    """Start to bring array.flat[offset] into the cache. Any offset is harmless."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT(0), _INT(3), _INT(1)])

    return types.void(array, types.intp), emit


@intrinsic
def nonzero_mask(typing: Any, array: Any, offset: Any) -> Any:
    """A uint64 whose bit k says whether the 32-bit element at offset + k is not zero."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.VectorType(_INT, 64)
        flags = _load_as(builder, _address(context, builder, signature, args), kind)
        is_set = builder.icmp_unsigned("!=", flags, ir.Constant(kind, None))
        return builder.bitcast(is_set, ir.IntType(64))

    return types.uint64(array, offset), emit


@intrinsic
def gather_transposed(
    typing: Any, out: Any, to: Any, rows: Any, column: Any, indices: Any, at: Any, stride: Any
) -> Any:
    """out[to + c * stride + k] = rows[indices[at + k], column + c] for c < 4 and k < 8.

    `rows` has eight columns. Eight loads and a transposition in registers replace 32 scalar
    moves, and beat the processor's gather instruction.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        target, source, index = (_address(context, builder, signature, args, k) for k in (0, 2, 4))
        step = context.cast(builder, args[6], stride, types.intp)
        quads = []
        for k in range(8):
            row = builder.zext(_load_as(builder, builder.gep(index, [_INT(k)]), _INT), step.type)
            address = builder.gep(source, [builder.mul(row, step.type(8))])
            quads.append(_load_as(builder, address, ir.VectorType(ir.FloatType(), 4)))
        # Rows k and k + 4 share a register; a 4x4 transposition then runs in both halves.
        a, b, c, d = (_shuffle(builder, quads[k], quads[k + 4], [*range(8)]) for k in range(4))
        for half, singles in enumerate(([0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15])):
            ab, cd = _shuffle(builder, a, b, singles), _shuffle(builder, c, d, singles)
            for k, pairs in enumerate(([0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15])):
                address = builder.gep(target, [builder.mul(step, step.type(2 * half + k))])
                _store_as(builder, address, _shuffle(builder, ab, cd, pairs))

    return types.void(out, to, rows, column, indices, at, stride), emit


@intrinsic
def within_one(typing: Any, array: Any, first: Any, second: Any) -> Any:
    """Whether the eight floats from one offset are all within 1 of those from another."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.VectorType(ir.FloatType(), 8)
        data = context.make_array(array)(context, builder, args[0]).data
        a, b = (_load_as(builder, builder.gep(data, [offset]), kind) for offset in args[1:])
        difference = builder.fsub(a, b)
        squares = builder.fmul(difference, difference)
        close = builder.fcmp_ordered("<", squares, ir.Constant(kind, [1.0] * 8))
        return builder.icmp_unsigned("==", builder.bitcast(close, ir.IntType(8)), ir.IntType(8)(-1))

    return types.boolean(array, types.intp, types.intp), emit


@intrinsic
def copy_eight(typing: Any, array: Any, to: Any, source: Any) -> Any:
    """Copy eight floats from one offset to another."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        values = _load_as(builder, builder.gep(data, [args[2]]), ir.VectorType(ir.FloatType(), 8))
        _store_as(builder, builder.gep(data, [args[1]]), values)

    return types.void(array, types.intp, types.intp), emit


def _uint32_operation(operation: Callable[[Any, Any, Any], Any]) -> Any:
    """Numba widens integers to 64 bits, which halves the lanes and triples a multiplication."""

    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return operation(builder, *args)

        return types.uint32(types.uint32, types.uint32), emit

    return apply


add32 = _uint32_operation(lambda builder, a, b: builder.add(a, b))
multiply32 = _uint32_operation(lambda builder, a, b: builder.mul(a, b))
fold32 = _uint32_operation(lambda builder, a, bits: builder.xor(a, builder.lshr(a, bits)))
"""a ^ (a >> bits)"""
