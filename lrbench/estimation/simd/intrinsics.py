"""The few operations that plain Python cannot say, or LLVM not derive, in portable LLVM IR."""

import sys
import time
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from lrbench.estimation.native.target import VECTORS

_INT = ir.IntType(32)


def _address(builder: Any, args: Any, first: int = 0) -> Any:
    """That of pointer[offset], given as two consecutive arguments."""
    return builder.gep(args[first], [args[first + 1]], inbounds=True)


def _load_as(builder: Any, address: Any, kind: Any) -> Any:
    return builder.load(builder.bitcast(address, kind.as_pointer()), align=4)


def _store_as(builder: Any, address: Any, value: Any) -> None:
    builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=4)


def _shuffle(builder: Any, left: Any, right: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(_INT, len(picks)), picks))


@intrinsic
def like(typing: Any, example: Any, value: Any) -> Any:
    """`value` in the type of `example`, so that one helper serves float32 and float64."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.cast(builder, args[1], value, example)

    return example(example, value), emit


@intrinsic
def bits_of(typing: Any, value: Any) -> Any:
    """Those of a float32, as a uint32."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], _INT)

    return types.uint32(types.float32), emit


@intrinsic
def with_first(typing: Any, whole: Any, first: Any) -> Any:
    """A tuple with another first item. A function cannot return one that holds a record."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.insert_value(args[0], args[1], 0)

    return whole(whole, whole[0]), emit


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

    return kind(condition if hasattr(condition, "is_mask") else types.boolean, kind, kind), emit


@intrinsic
def prefetch(typing: Any, pointer: Any, offset: Any) -> Any:
    """Start to bring pointer[offset] into the cache. Any offset is harmless."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = builder.bitcast(builder.gep(args[0], [args[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT(0), _INT(3), _INT(1)])

    return types.void(pointer, types.int64), emit


@intrinsic
def nanoseconds(typing: Any) -> Any:
    """By the C library's clock: POSIX's monotonic one, or on Windows C11's."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        long = ir.IntType(64)
        reading = cgutils.alloca_once_value(builder, ir.LiteralStructType([long, _INT, _INT])(None))
        if sys.platform == "win32":
            name, arguments = "_timespec64_get", [reading, _INT(1)]  # TIME_UTC
        else:
            name, arguments = "clock_gettime", [_INT(time.CLOCK_MONOTONIC), reading]
        kind = ir.FunctionType(_INT, [each.type for each in arguments])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)
        seconds, rest = (builder.extract_value(builder.load(reading), k) for k in range(2))
        return builder.add(builder.mul(seconds, long(10**9)), builder.zext(rest, long))

    return types.int64(), emit


@intrinsic
def nonzero_mask(typing: Any, pointer: Any, offset: Any) -> Any:
    """A uint64 whose bit k says whether the 32-bit element at offset + k is not zero."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.VectorType(_INT, 64)
        flags = _load_as(builder, _address(builder, args), kind)
        is_set = builder.icmp_unsigned("!=", flags, ir.Constant(kind, None))
        return builder.bitcast(is_set, ir.IntType(64))

    return types.uint64(pointer, types.int64), emit


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Four vectors of eight floats, with the 4x4 block in each half transposed."""
    a, b, c, d = rows
    columns = []
    for singles in ([0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]):
        ab, cd = _shuffle(builder, a, b, singles), _shuffle(builder, c, d, singles)
        for pairs in ([0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]):
            columns.append(_shuffle(builder, ab, cd, pairs))
    return columns


@intrinsic
def gather_transposed(
    typing: Any, out: Any, to: Any, rows: Any, column: Any, indices: Any, at: Any, steps: Any
) -> Any:
    """out[to + c * stride + k] = rows[indices[at + k] * width + column + c], for c < 4, k < 8.

    `steps` is (stride, width). Eight loads and a transposition in registers replace 32 scalar
    moves, and beat the processor's gather instruction.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        target, source, index = (_address(builder, args, k) for k in (0, 2, 4))
        stride, width = cgutils.unpack_tuple(builder, args[6])
        quads = []
        for k in range(8):
            row = builder.zext(_load_as(builder, builder.gep(index, [_INT(k)]), _INT), width.type)
            address = builder.gep(source, [builder.mul(row, width)])
            quads.append(_load_as(builder, address, ir.VectorType(ir.FloatType(), 4)))
        halves = [_shuffle(builder, quads[k], quads[k + 4], [*range(8)]) for k in range(4)]
        for c, values in enumerate(_transposed(builder, halves)):
            _store_as(builder, builder.gep(target, [builder.mul(stride, stride.type(c))]), values)

    long = types.int64
    return types.void(out, long, rows, long, indices, long, types.UniTuple(long, 2)), emit


@intrinsic
def store_transposed(typing: Any, rows: Any, to: Any, columns: Any, at: Any, steps: Any) -> Any:
    """rows[to + k * width + c] = columns[at + c * stride + k], for c < 4, k < 8."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        target, source = _address(builder, args, 0), _address(builder, args, 2)
        stride, width = cgutils.unpack_tuple(builder, args[4])
        starts = (builder.gep(source, [builder.mul(stride, stride.type(c))]) for c in range(4))
        loaded = [_load_as(builder, start, ir.VectorType(ir.FloatType(), 8)) for start in starts]
        for k, values in enumerate(_transposed(builder, loaded)):
            for half in (0, 4):
                address = builder.gep(target, [builder.mul(width, width.type(k + half))])
                _store_as(
                    builder, address, _shuffle(builder, values, values, [*range(half, half + 4)])
                )

    long = types.int64
    return types.void(rows, long, columns, long, types.UniTuple(long, 2)), emit


def closeness_test(length: int) -> Any:
    """A function of (pointer, first, second): whether so many floats all differ by under 1."""

    @intrinsic
    def within_one(typing: Any, pointer: Any, first: Any, second: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            kind, bits = ir.VectorType(ir.FloatType(), length), ir.IntType(length)
            a, b = (_load_as(builder, builder.gep(args[0], [at]), kind) for at in args[1:])
            difference = builder.fsub(a, b)
            squares = builder.fmul(difference, difference)
            close = builder.fcmp_ordered("<", squares, ir.Constant(kind, [1.0] * length))
            return builder.icmp_unsigned("==", builder.bitcast(close, bits), bits(-1))

        return types.boolean(pointer, types.int64, types.int64), emit

    return within_one


@intrinsic
def copy_eight(typing: Any, pointer: Any, to: Any, source: Any) -> Any:
    """Copy eight floats from one offset to another."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.VectorType(ir.FloatType(), 8) if VECTORS else ir.ArrayType(ir.IntType(64), 4)
        values = _load_as(builder, builder.gep(args[0], [args[2]]), kind)
        _store_as(builder, builder.gep(args[0], [args[1]]), values)

    return types.void(pointer, types.int64, types.int64), emit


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
