"""Memory as kernels see it: bare pointers, whose `pointer[index]` checks no bounds.

A nested tuple of numbers, such as a model, is read or written as its leaves, `step` apart.
"""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.core import cgutils
from numba.extending import intrinsic

from lrbench.estimation.simd.decorators import inline

Floats = Any
Doubles = Any
Words = Any
Flags = Any
"""Pointers to float32, float64, uint32 and NumPy's booleans."""
Record = Any
"""A pointer to the fields of a structured dtype."""


def _cast_to(kind: Any) -> Any:
    @intrinsic
    def at(typing: Any, address: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.inttoptr(args[0], context.get_value_type(kind))

        return kind(types.int64), emit

    return at


floats_at = _cast_to(types.CPointer(types.float32))
doubles_at = _cast_to(types.CPointer(types.float64))
words_at = _cast_to(types.CPointer(types.uint32))
longs_at = _cast_to(types.CPointer(types.int64))
flags_at = _cast_to(types.CPointer(types.uint8))


def record_reader(dtype: np.dtype[Any]) -> Any:
    """A function from an address to the record of this type there."""
    kind = from_dtype(dtype)
    kind.name = f"Record{kind._code}"  # its own lists every field, in the name of every function
    return _cast_to(kind)


def stack_of(size: int) -> Any:
    """A function that gives room for so many float64, until the function that calls it returns.

    That one may be `inline`, but must not return the pointer.
    """

    @intrinsic
    def room(typing: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return cgutils.alloca_once(builder, context.get_value_type(types.float64), size)

        return types.CPointer(types.float64)(), emit

    return room


@intrinsic
def as_words(typing: Any, pointer: Any) -> Any:
    """The same memory, as uint32."""
    kind = types.CPointer(types.uint32)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(kind))

    return kind(pointer), emit


@intrinsic
def address_of(typing: Any, pointer: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ptrtoint(args[0], context.get_value_type(types.int64))

    return types.int64(pointer), emit


def _form(leaf: Any, *lengths: int) -> Any:
    return types.UniTuple(_form(leaf, *lengths[1:]), lengths[0]) if lengths else leaf


def _built(context: Any, builder: Any, kind: Any, leaves: Iterator[Any]) -> Any:
    if not isinstance(kind, types.BaseTuple):
        return next(leaves)
    return context.make_tuple(builder, kind, [_built(context, builder, k, leaves) for k in kind])


def leaves(builder: Any, kind: Any, value: Any) -> Iterator[tuple[Any, Any]]:
    if not isinstance(kind, types.BaseTuple):
        yield value, kind
        return
    for k, part in enumerate(kind):
        yield from leaves(builder, part, builder.extract_value(value, k))


def _addresses(builder: Any, pointer: Any, at: Any, step: Any) -> Iterator[Any]:
    for k in count():
        offset = builder.add(at, builder.mul(step, step.type(k)))
        yield builder.gep(pointer, [offset], inbounds=True)


def reader(*lengths: int) -> Any:
    """A function of (pointer, at, step) that reads a tuple of this shape."""

    @intrinsic
    def read(typing: Any, pointer: Any, at: Any, step: Any) -> Any:
        kind = _form(pointer.dtype, *lengths)

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return _built(context, builder, kind, map(builder.load, _addresses(builder, *args)))

        return kind(pointer, types.int64, types.int64), emit

    return read


read_number, read_vector = reader(), reader(3)


@intrinsic
def read_points(typing: Any, pointer: Any, places: Any, at: Any, step: Any) -> Any:
    """A 3-vector for each of the tuple `places`, from that far beyond `at`."""
    kind = _form(pointer.dtype, len(places), 3)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        points = []
        for place, place_kind in leaves(builder, places, args[1]):
            start = builder.add(args[2], context.cast(builder, place, place_kind, types.int64))
            values = map(builder.load, _addresses(builder, args[0], start, args[3]))
            points.append(_built(context, builder, kind.dtype, values))
        return context.make_tuple(builder, kind, points)

    return kind(pointer, places, types.int64, types.int64), emit


def _store(context: Any, builder: Any, to: Any, kind: Any, value: Any, *place: Any) -> None:
    for (leaf, leaf_kind), address in zip(
        leaves(builder, kind, value), _addresses(builder, *place), strict=False
    ):
        builder.store(context.cast(builder, leaf, leaf_kind, to), address)


@intrinsic
def write(typing: Any, pointer: Any, at: Any, step: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        _store(context, builder, pointer.dtype, value, args[3], *args[:3])

    return types.void(pointer, types.int64, types.int64, value), emit


@intrinsic
def write_each(typing: Any, pointer: Any, at: Any, apart: Any, step: Any, values: Any) -> Any:
    """`write` each of the tuple `values`, `apart` after the last."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for k, kind in enumerate(values):
            start = builder.add(args[1], builder.mul(args[2], args[2].type(k)))
            value = builder.extract_value(args[4], k)
            _store(context, builder, pointer.dtype, kind, value, args[0], start, args[3])

    return types.void(pointer, types.int64, types.int64, types.int64, values), emit


def _same_form(kind: Any, leaf: Any) -> Any:
    is_tuple = isinstance(kind, types.BaseTuple)
    return types.Tuple([_same_form(part, leaf) for part in kind]) if is_tuple else leaf


def _mapped(value: Any, leaf: Any, change: Callable[[Any, Any, Any], Any]) -> tuple[Any, Any]:
    """The type and the code of `value`, the last argument, with each leaf cast and changed."""
    kind = _same_form(value, leaf)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        cast = (context.cast(builder, *each, leaf) for each in leaves(builder, value, args[-1]))
        return _built(context, builder, kind, (change(builder, args, each) for each in cast))

    return kind, emit


@intrinsic
def in_single(typing: Any, value: Any) -> Any:
    kind, emit = _mapped(value, types.float32, lambda builder, args, leaf: leaf)
    return kind(value), emit


@intrinsic
def in_double(typing: Any, value: Any) -> Any:
    kind, emit = _mapped(value, types.float64, lambda builder, args, leaf: leaf)
    return kind(value), emit


@intrinsic
def times(typing: Any, factor: Any, value: Any) -> Any:
    """Each leaf times the factor, in the factor's precision."""
    kind, emit = _mapped(value, factor, lambda builder, args, leaf: builder.fmul(args[0], leaf))
    return kind(factor, value), emit


@inline
def clear(pointer: Floats | Doubles | Words | Flags, count: int) -> None:
    for k in range(count):
        pointer[k] = 0
