"""The nodes of a graph, checked and fitted to the shape of what reaches them.

Exporters leave batch and time axes in the shapes that they store, or store none. So the stored
shapes of inner nodes are not used: each follows from the input and the node's parameters.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np
from numpy.typing import NDArray

from spikeheap.nir.frameworks import ROUNDING, Reset
from spikeheap.nir.read import Floats, Record, Shape, as_numbers, first_of
from spikeheap.nir.reading import Firing, Reading

LARGE = 1 << 16
"""Weights in a large matrix."""

log = logging.getLogger("spikeheap")


@dataclass(frozen=True)
class Node:
    """By itself, a wire: Input, Output and Flatten leave the values and their order alone."""

    shape: Shape

    @property
    def size(self) -> int:
        return prod(self.shape)


@dataclass(frozen=True)
class Scale(Node):
    factor: Floats


@dataclass(frozen=True)
class Shuffle(Node):
    order: NDArray[np.int64]
    """Where each element comes from."""


@dataclass(frozen=True)
class Delay(Node):
    steps: NDArray[np.int64]


@dataclass(frozen=True)
class Dense(Node):
    weight: Floats
    """(blocks, out, in): the input is cut into blocks, and each has its matrix. A large one
    stays in single precision if the file has it so, which makes the reference far quicker."""
    bias: Floats


@dataclass(frozen=True)
class Convolution(Node):
    """Conv2d, Conv1d with a height of 1, or a pool with a group for each channel."""

    source: Shape
    """(channels, height, width), as is `target`."""
    target: Shape
    weight: Floats
    bias: Floats
    stride: Shape
    dilation: Shape
    padding: tuple[Shape, ...]
    """(before, after) for the height and the width."""
    groups: int


@dataclass(frozen=True)
class Neurons(Node):
    """One step, with a value of each parameter for each neuron:

    i = current_decay * i + gain * input
    v = decay * v + i + drift
    """

    current_decay: Floats
    gain: Floats
    decay: Floats
    drift: Floats
    start: Floats
    """The potential before the first step."""
    threshold: Floats
    reset: Floats
    fires: bool
    firing: Firing

    @cached_property
    def finite_threshold(self) -> Floats:
        """0 for a neuron that never fires."""
        return np.where(np.isfinite(self.threshold), self.threshold, 0)

    @property
    def eager(self) -> NDArray[np.bool_]:
        """Which would fire at a potential of 0."""
        return self.threshold < 0 if self.firing.strict else self.threshold <= 0


def fit(record: Record, arriving: Shape, reading: Reading) -> Node:
    """The node that `record` is when values of the shape `arriving` reach it."""
    return KINDS[record.kind](record, arriving, reading)


def squeezed(shape: Shape) -> Shape:
    return tuple(length for length in shape if length != 1)


def same_layout(a: Shape, b: Shape) -> bool:
    """Whether the shapes differ only by axes of length 1, or by being flattened."""
    a, b = squeezed(a), squeezed(b)
    return a == b or (prod(a) == prod(b) and 1 in (len(a), len(b)))


def _spread(record: Record, field: str, values: Floats, shape: Shape) -> Floats:
    """One of `values` for each element of `shape`, flat. A row of them may be one for each channel,
    which is the first axis that is longer than 1, or go along a later axis, as in NumPy."""
    first = next((axis for axis, length in enumerate(shape) if length > 1), 0)
    if values.ndim >= len(shape) - first or squeezed(values.shape) != shape[first : first + 1]:
        return _broadcast(record, field, values, shape)
    channels = (1,) * first + (values.size,) + (1,) * (len(shape) - first - 1)
    by_channel = _broadcast(record, field, values.reshape(channels), shape)
    try:
        as_numpy = np.broadcast_to(values, shape).ravel()
    except ValueError:
        return by_channel
    if (as_numpy != by_channel).any():
        raise record.error(
            f"{field} has the shape {values.shape}, which is ambiguous for values of {shape}; "
            f"write it as {channels} for one a channel, or as "
            f"{(1,) * (len(shape) - values.ndim) + values.shape}"
        )
    return by_channel


def _broadcast(record: Record, field: str, values: Floats, shape: Shape) -> Floats:
    given = values.shape
    while not same_layout(values.shape, shape):
        try:
            values = np.broadcast_to(values, shape)
        except ValueError:
            if values.ndim <= len(shape) or not (values == values[0]).all():
                raise record.error(
                    f"{field} has the shape {given}, but the values it applies to have {shape}"
                ) from None
            values = values[0]  # a batch axis
    return values.ravel()


def _bias(record: Record, shape: Shape) -> Floats:
    """Spyx leaves None for a layer without a bias, but a file that lacks the field is damaged."""
    optional = record.kind == "Linear" or "bias" in record.fields
    return _broadcast(record, "bias", record.numbers("bias", 0 if optional else None), shape)


def _wire(_record: Record, arriving: Shape, _reading: Reading) -> Node:
    return Node(arriving)


def _flatten(record: Record, arriving: Shape, _reading: Reading) -> Node:
    axes = len(arriving)
    if record.has("channels_last") and axes == 3:
        places = np.arange(prod(arriving)).reshape(arriving)
        return Shuffle((places.size,), np.moveaxis(places, 0, -1).ravel())
    first, last = (
        min(axis % axes if axis < 0 else axis, axes - 1)  # older exporters count a batch axis
        for field in ("start_dim", "end_dim")
        for axis in record.whole_numbers(field, least=-axes - 1)[:1]
    )
    if first > last:
        raise record.error(f"start_dim is after end_dim for the shape {arriving}")
    return Node((*arriving[:first], prod(arriving[first : last + 1]), *arriving[last + 1 :]))


def _scale(record: Record, arriving: Shape, _reading: Reading) -> Node:
    return Scale(arriving, _spread(record, "scale", record.numbers("scale"), arriving))


def _delay(record: Record, arriving: Shape, reading: Reading) -> Node:
    delay = record.numbers("delay")
    if (delay < 0).any():
        raise record.error(f"delay is negative: {first_of(delay, delay < 0)}")
    exact = np.minimum(_spread(record, "delay", delay, arriving) / reading.dt, 2**40)
    steps = np.floor(exact + 0.5)
    if (between := abs(exact - steps) > 1e-3 + ROUNDING * exact).any():
        log.warning(
            "%s: delays are rounded to whole steps; one is %g steps", record, exact[between][0]
        )
    return Delay(arriving, steps.astype(np.int64))


def _dense(record: Record, arriving: Shape, _reading: Reading) -> Node:
    weight = record.numbers("weight")
    if weight.ndim < 2:
        raise record.error(f"weight has the shape {weight.shape}, but must be a matrix")
    *stack, outputs, inputs = weight.shape
    if prod(arriving) == prod(stack) * inputs:
        blocks = tuple(stack)
    elif arriving[-1] == inputs and prod(stack) == 1:
        blocks = arriving[:-1]
    else:
        hint = "; NIR stores weights as (outputs, inputs)" if outputs == arriving[-1] else ""
        raise record.error(
            f"weight has the shape {weight.shape}, but its input has {arriving}{hint}"
        )
    shape = (*blocks, outputs)
    if weight.size >= LARGE and np.asarray(as_numbers(record.fields["weight"])).dtype == np.float32:
        weight = weight.astype(np.float32)
    return Dense(
        shape,
        np.broadcast_to(weight.reshape(-1, outputs, inputs), (prod(blocks), outputs, inputs)),
        _bias(record, shape),
    )


def _convolution(record: Record, arriving: Shape, _reading: Reading) -> Node:
    axes = 1 if record.kind == "Conv1d" else 2
    weight = record.numbers("weight")
    if weight.ndim != axes + 2:
        raise record.error(f"weight has the shape {weight.shape}, but must have {axes + 2} axes")
    groups = record.whole_numbers("groups", least=1)[0]
    if len(weight) % groups:
        raise record.error(f"{len(weight)} output channels do not make {groups} equal groups")
    channels = weight.shape[1] * groups
    extent = arriving[-axes:]
    if len(arriving) == 1 and record.has("input_shape"):
        extent = _per_axis(record, "input_shape", axes, least=1)
    if len(extent) < axes or prod(arriving) != channels * prod(extent):
        wanted = f"({channels}, {'length' if axes == 1 else 'height, width'})"
        raise record.error(f"it takes the shape {wanted}, but its input has {arriving}")
    bias = _bias(record, weight.shape[:1])
    stride = _per_axis(record, "stride", axes, least=1)
    return _slide(record, extent, weight, bias, stride, groups, weight.shape[:1])


def _pool(record: Record, arriving: Shape, _reading: Reading) -> Node:
    if len(arriving) < 2:
        raise record.error(f"it needs a height and a width, but its input has the shape {arriving}")
    kernel = _per_axis(record, "kernel_size", 2, least=1)
    stride = _per_axis(record, "stride", 2, least=1) if record.has("stride") else kernel
    channels = prod(arriving[:-2])
    share = 1 / prod(kernel) if record.kind == "AvgPool2d" else 1.0
    weight = np.broadcast_to(share, (channels, 1, *kernel))
    return _slide(
        record, arriving[-2:], weight, np.zeros(channels), stride, channels, arriving[:-2]
    )


def _per_axis(record: Record, field: str, axes: int, *, least: int) -> Shape:
    values = record.whole_numbers(field, least=least)
    if len(values) not in (1, axes):
        raise record.error(f"{field} has {len(values)} values for {axes} axes")
    return values * (axes // len(values))


def _slide(
    record: Record,
    extent: Shape,
    weight: Floats,
    bias: Floats,
    stride: Shape,
    groups: int,
    leading: Shape,
) -> Convolution:
    """A kernel that slides over the axes of `extent`. `leading` are the result's other axes."""
    axes, kernel = len(extent), weight.shape[2:]
    dilation = (1, 1) if "Pool" in record.kind else _per_axis(record, "dilation", axes, least=1)
    reach = (np.array(kernel) - 1) * dilation + 1
    named = record.fields.get("padding")
    if not isinstance(named, str):
        total = 2 * np.array(_per_axis(record, "padding", axes, least=0))
    elif named.lower() == "valid":
        total = np.zeros(axes, int)
    elif named.lower() == "same":
        total = np.maximum(reach - 1 - (np.array(extent) - 1) % stride, 0)
    else:
        raise record.error(f"padding must be numbers, 'same' or 'valid', not {named!r}")
    target = tuple(map(int, (extent + total - reach) // stride + 1))
    if min(target) < 1:
        raise record.error(f"its kernel {kernel} does not fit into its input {extent}")
    flat = (1,) * (2 - axes)
    return Convolution(
        shape=(*leading, *target),
        source=(weight.shape[1] * groups, *flat, *extent),
        target=(len(weight), *flat, *target),
        weight=weight.reshape(*weight.shape[:2], *flat, *kernel),
        bias=bias,
        stride=(*flat, *stride),
        dilation=(*flat, *dilation),
        padding=((0, 0),) * len(flat) + tuple((int(n // 2), int(n - n // 2)) for n in total),
        groups=groups,
    )


def _own_shape(record: Record, field: str, arriving: Shape) -> Shape:
    own = record.numbers(field, inf=True).shape
    return own if own and same_layout(own, arriving) else arriving


def _threshold(record: Record, arriving: Shape, _reading: Reading) -> Node:
    """A neuron that remembers nothing."""
    shape = _own_shape(record, "threshold", arriving)
    threshold = _spread(record, "threshold", record.numbers("threshold", inf=True), shape)
    zeros = np.zeros(prod(shape))
    return Neurons(shape, zeros, zeros + 1, zeros, zeros, zeros, threshold, zeros, True, Firing())


def _neurons(record: Record, arriving: Shape, reading: Reading) -> Node:
    shape = _own_shape(record, "r", arriving)
    zeros = np.zeros(prod(shape))

    def each(field: str, default: float | None = None, *, inf: bool = False) -> Floats:
        return _spread(record, field, record.numbers(field, default, inf=inf), shape)

    step = reading.framework.step(record, each, reading.dt)
    fires, firing = record.name in reading.firing, reading.firing.get(record.name, Firing())
    node = Neurons(
        shape,
        **{field: zeros + values for field, values in step._asdict().items()},
        threshold=each("v_threshold", inf=True) if fires else zeros + np.inf,
        reset=zeros if firing.to_zero else each("v_reset", 0),
        fires=fires,
        firing=firing,
    )
    if fires and reading.framework.several and (low := node.threshold <= 0).any():
        raise record.error(
            f"v_threshold is {first_of(node.threshold, low)}, but {reading.framework.title} "
            "divides by it to count spikes, so it must be positive"
        )
    if firing.floor > -np.inf and node.current_decay.any():
        raise record.error("a floor is only for IF and LIF nodes, which are all that Sinabs writes")
    lowered = firing.reset is not Reset.VALUE or (node.reset < node.threshold).all()
    if firing.several and (firing.reset is Reset.NONE or not lowered):
        raise record.error(
            "several spikes in a step need a reset that lowers the potential; "
            "for one spike a step give --single-spike, and for the potentials --readout"
        )
    if not reading.framework.title:
        _tell_of_start(record, node)
    return node


def _tell_of_start(record: Record, node: Neurons) -> None:
    """NIR stores no state. A neuron without a leak counts as resting at its reset."""
    rest = np.divide(node.drift, 1 - node.decay, out=node.reset.copy(), where=node.decay < 1)
    near = abs(node.threshold - rest) if node.fires else 0
    for odd, place, values in (
        (node.threshold < 0, "above its threshold", node.threshold),
        (abs(rest) > near, "far from its rest", rest),
    ):
        if (odd := odd & (node.decay > 0)).any():
            log.warning(
                f"{record}: all states start at 0, which is {place} of {first_of(values, odd)}; "
                "to start at rest, shift its potentials so that it rests at 0"
            )
            return


NEURONS = ("IF", "LIF", "CubaLIF", "I", "LI", "CubaLI", "Threshold")
KINDS: dict[str, Callable[[Record, Shape, Reading], Node]] = {
    "Input": _wire,
    "Output": _wire,
    "Identity": _wire,
    "Affine": _dense,
    "Linear": _dense,
    "Scale": _scale,
    "Conv1d": _convolution,
    "Conv2d": _convolution,
    "SumPool2d": _pool,
    "AvgPool2d": _pool,
    "Flatten": _flatten,
    "Delay": _delay,
    **dict.fromkeys(NEURONS, _neurons),
    "Threshold": _threshold,
}
