"""The kernels' side of `search.events`."""

from lrbench.estimation.search.events import FIELDS, MOST
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.memory import doubles_at, write


@inline
def trace(search: Search, kind: int, first: float, second: float, third: float) -> None:
    call = search.call
    if call.trace and call.events < MOST:
        event = kind, call.samples, first, second, third
        write(doubles_at(call.trace), FIELDS * call.events, 1, event)
        call.events += 1
