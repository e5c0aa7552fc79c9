"""What `cpu_kernel` needs of the processor, and Numba's Python cannot say."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from spikeheap.golden.lif.classes import FRACTION, GAIN_E, KEEP
from spikeheap.golden.lif.neuron import EXCITATORY, INHIBITORY, LOWEST, POTENTIAL
from spikeheap.jit import compiled

_NARROW, _WIDE = (ir.VectorType(ir.IntType(bits), 4) for bits in (32, 64))

index = np.uint64  # an unsigned index spares Numba's check for counting from the end
wide: Any = np.int64


def outer(function: Callable[..., Any]) -> Any:
    """Compiled without counting references to arrays, so it can make none."""
    dispatcher = compiled(function)
    dispatcher.targetoptions.update(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)
    return dispatcher


def apart(function: Callable[..., Any]) -> Any:
    """Likewise, but only for compiled code to call, which makes it quicker to compile."""
    dispatcher = outer(function)
    dispatcher.targetoptions.update(no_cpython_wrapper=True)
    return dispatcher


def lean(function: Callable[..., Any]) -> Any:
    """Likewise, and always inlined."""
    dispatcher = apart(function)
    dispatcher.targetoptions.update(forceinline=True)
    return dispatcher


def _bit_length(_typing: Any, _number: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.sub(values[0].type(64), builder.ctlz(values[0], cgutils.false_bit))

    return numba.int64(numba.int64), emit


def _prefetch(_typing: Any, array: Any, place: Any) -> Any:
    """Start to fetch `array[place]` into the cache. A large network waits mostly for memory."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        read, keep, is_data = (cgutils.int32_t(flag) for flag in (0, 3, 1))
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, read, keep, is_data])

    return numba.void(array, numba.intp), emit


def _stride_and_add(
    _typing: Any,
    cell: Any,
    tables: Any,
    rows: Any,
    dither: Any,
    channel: Any,
    weight: Any,
    felt: Any,
) -> Any:
    """Take a cell through the `rows` of the flat `tables`, add `weight` to a channel and `felt` to
    the potential, unless on the way a level leaves its range or the potential is 0, to which the
    `dither` may have lifted it. Returns whether it did.

    The cell begins with u, the bias, e and i, which are worked on as one vector.
    """

    def emit(context: Any, b: Any, _signature: Any, values: Any) -> Any:
        data = context.make_array(tables)(context, b, values[1]).data

        def four(address: Any) -> Any:
            return b.sext(b.load(b.bitcast(address, _NARROW.as_pointer()), align=4), _WIDE)

        def lanes(x: Any, y: Any, *which: int) -> Any:
            return b.shuffle_vector(x, y, _NARROW(which))

        def each(number: Any) -> Any:
            one = b.insert_element(_WIDE(None), number, cgutils.int32_t(0))
            return lanes(one, one, 0, 0, 0, 0)

        state, beyond = four(values[0]), _WIDE(0)
        for row in cgutils.unpack_tuple(b, values[2]):
            narrow = b.ashr(b.shl(state, _WIDE(32)), _WIDE(32))  # says that 32-bit products do
            terms, decayed = (
                b.mul(narrow, four(b.gep(data, [b.add(row, row.type(first))])))
                for first in (KEEP, GAIN_E)
            )
            terms = b.add(terms, lanes(terms, terms, 2, 3, 0, 1))
            terms = b.add(terms, lanes(terms, terms, 1, 0, 3, 2))
            moved = b.add(lanes(terms, decayed, 0, 1, 6, 7), each(values[3]))
            state = lanes(b.ashr(moved, _WIDE(FRACTION)), state, 0, 5, 2, 3)
            touches = b.sext(b.icmp_signed("==", state, _WIDE([0, *[1 << 40] * 3])), _WIDE)
            beyond = b.or_(b.or_(beyond, touches), b.sub(state, _WIDE(LOWEST)))

        chosen = b.icmp_signed(
            "==", each(values[4]), _WIDE([POTENTIAL, -1, EXCITATORY, INHIBITORY])
        )
        felt = b.insert_element(_WIDE(0), values[6], cgutils.int32_t(0))
        state = b.add(state, b.add(felt, b.select(chosen, each(values[5]), _WIDE(0))))
        beyond = b.and_(b.or_(beyond, b.sub(state, _WIDE(LOWEST))), _WIDE(-1 << 32))
        whole = ir.IntType(4 * 64)
        fits = b.icmp_unsigned("==", b.bitcast(beyond, whole), whole(0))
        with b.if_then(fits, likely=True):
            b.store(b.trunc(state, _NARROW), b.bitcast(values[0], _NARROW.as_pointer()), align=4)
        return fits

    return numba.boolean(cell, tables, rows, *[numba.int64] * 4), emit


bit_length: Any = intrinsic(_bit_length)
prefetch: Any = intrinsic(_prefetch)
stride_and_add: Any = intrinsic(_stride_and_add)
