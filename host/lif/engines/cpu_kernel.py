"""The event loop of the engine `cpu`, compiled by Numba.

An arrival brings its neuron up to date in one short step. Only a neuron that may be near its
threshold gets more attention, at the end of the tick: it fires, or gets a new plan. A plan is an
*alarm*, a tick before which it cannot fire, and the *slack*, how much positive input it can take
until then. A neuron that cannot fire without input has no alarm, and costs nothing.

Where many synapses reach each neuron in a tick, they are summed first, as `cpu_sums` describes. A
busy tick makes no plans for the neurons that it reaches, as the next is likely to reach them too.

The bound behind the plans is not the golden model's, so each checks the other.
"""

from typing import Any

import numpy as np

from spikeheap.golden.lif.classes import (
    DECAY_E,
    DECAY_I,
    DIGIT,
    FRACTION,
    GAIN_E,
    GAIN_I,
    KEEP,
    LEAST_PULL,
    NOT_PROMPT,
    PULL,
    STRIDE,
)
from spikeheap.golden.lif.network import BIAS, SPIKE
from spikeheap.golden.lif.neuron import (
    BY_ADDING,
    DITHER_BITS,
    DITHER_STEP,
    EXCITATORY,
    HIGHEST,
    INHIBITORY,
    LEAST_STEP,
    LOWEST,
    NEVER,
    POTENTIAL,
)
from spikeheap.lif.engines.cpu_steps import index, lean, prefetch, stride_and_add
from spikeheap.lif.engines.cpu_sums import add_band, add_felt, all_set

# The fields of `progress`, the state that lasts from one call to the next. USED counts the neurons
# that have left their rest since they were loaded, and URGENT those that await the end of the tick.
TICK, NEXT_INPUT, NEXT_SAMPLE, USED, URGENT, FIRST_FREE, PAGES = range(7)
# Why `run` returned.
DONE, PAUSED, CROWDED = range(3)

CELL = np.dtype(
    [
        *((name, "i4") for name in ("potential", "bias", "excitatory", "inhibitory")),
        *((name, "i4") for name in ("stamp", "kind", "slack")),
        ("hold", "u2"),
        ("resting", "u1"),  # as it was loaded, and with no need of a plan
        ("urgent", "u1"),  # 1, or SUMMED while some of the tick's arrivals lie beside it
    ]
)
"""What an arrival needs of a `NEURON`, in half a cache line."""
TRAITS = np.dtype(
    [
        *((name, "i4") for name in ("alarm", "reset")),
        ("refractory", "u2"),
        *((name, "u1") for name in ("mode", "clearing", "repeats", "muted", "saturated")),
    ],
    align=True,
)
"""The rest of it."""
KIND = np.dtype(
    [
        *((name, "f8") for name in ("leak", "pull", "gain_e", "gain_i")),  # to u, in one tick
        *((name, "f8") for name in ("peak_e", "peak_i")),  # to u, at the most
        *((name, "f8") for name in ("fade_e", "fade_i")),  # the share that a tick takes off each
        ("share", "f8"),  # of a distance, what input to any channel certainly does not cover
        ("settles", "?"),  # all three levels decay, fast enough for rounding errors to do so too
    ],
    align=True,
)
"""What a unit of the gap, the bias and each current adds in a class."""

GROUP = np.dtype([("start", "i8"), ("delay", "u2"), ("pause", "u2"), ("band", "i4")])
"""One of `Groups`, with the ticks to its source's next (0 after the last), and its first band."""

ROW = DECAY_I + 1
"""Coefficients in a row of the tables."""
PAGE = 32
"""Alarms and spikes on their way wait in wheels, with a chain of pages for each tick. A chain's
head is the place after its last entry, or 0, and a page begins with the head before it."""
ALARM_SLOTS = STRIDE + 1
NO_ALARM = -1
SUMMED = 2
MORE = 40
GROUP_MASK = (1 << MORE) - 1
"""An entry for spikes has their group, and from bit `MORE` on how many there are besides one."""
MARGIN, ROUNDING = 256, 32
"""More than rounding adds to a potential that is left alone, and with each write."""
HASTE, LULL, NEARLY = 0.6, 64, 1 - 2**-16
"""A plan gives this share of the way to the threshold to time, and the rest to slack. After so many
ticks without input, time gets all but what single precision may be off by."""
BATCH = 2048
"""So many arrivals are gathered, from synapses and inputs, and then done in one loop."""
AHEAD = 32
"""How many neurons are fetched before their turn."""
WORK_A_CALL = 1 << 22
"""Between calls, progress is shown and Ctrl-C is heard."""

Arrays = tuple[np.ndarray, ...]
_wide: Any = np.int64


@lean
def _rows(cell: Any, ticks: int) -> tuple[np.uint64, np.uint64]:
    """Where the two rows for a stride begin in the flat tables."""
    first, (coarse, fine) = index(cell.kind) * index(2 * DIGIT), divmod(index(ticks), index(DIGIT))
    return (first + index(DIGIT) + coarse) * index(ROW), (first + fine) * index(ROW)


@lean
def _dither(cell: Any) -> int:
    return (cell.stamp * DITHER_STEP & (1 << DITHER_BITS) - 1) << FRACTION - DITHER_BITS


@lean
def _share(weight: int, shift: int) -> int:
    """The nearest whole number to weight / 2^shift, and of two the even one."""
    exact = _wide(weight) << 16 - shift
    return exact + 0x7FFF + (exact >> 16 & 1) >> 16


@lean
def _through(tables: np.ndarray, cell: Any, at: Any, u: int, e: int, i: int) -> tuple[int, ...]:
    """The levels after the ticks of a row, not yet clipped."""
    u = tables[at + index(KEEP)] * u + tables[at + index(PULL)] * _wide(cell.bias)
    u += tables[at + index(GAIN_E)] * e + tables[at + index(GAIN_I)] * i
    dither = _dither(cell)
    u = min(u + dither, -1) if u < 0 else u + dither
    e, i = tables[at + index(DECAY_E)] * e + dither, tables[at + index(DECAY_I)] * i + dither
    return u >> FRACTION, e >> FRACTION, i >> FRACTION


@lean
def _levels(cell: Any) -> tuple[int, ...]:
    return _wide(cell.potential), _wide(cell.excitatory), _wide(cell.inhibitory)


@lean
def _clipped(level: int) -> int:
    return min(max(level, LOWEST), HIGHEST)


@lean
def _store(cell: Any, tick: int, u: int, e: int, i: int) -> None:
    cell.potential, cell.excitatory, cell.inhibitory, cell.stamp = u, e, i, tick


@lean
def _look(tables: np.ndarray, cell: Any, traits: Any, tick: int) -> tuple[int, int, int, int, bool]:
    """The levels and the hold at `tick`, and whether the potential was clipped. Strides that end
    before it are stored."""
    while True:
        (u, e, i), hold = _levels(cell), _wide(cell.hold)
        if cell.stamp == tick:
            return u, e, i, hold, False
        ticks = min(tick - cell.stamp, hold - 1 if 1 < hold <= STRIDE else STRIDE)
        clipped = False
        for row in _rows(cell, ticks):
            exact, e, i = _through(tables, cell, row, u, e, i)
            exact = u if hold > 1 else exact
            u = _clipped(exact)
            clipped |= u != exact
        hold = max(hold - ticks, 0)
        if cell.stamp + ticks == tick:
            return u, e, i, hold, clipped
        _store(cell, cell.stamp + ticks, u, e, i)
        cell.hold, traits.saturated = hold, traits.saturated | clipped


@lean
def _move(tables: np.ndarray, cell: Any, traits: Any, tick: int) -> None:
    u, e, i, cell.hold, clipped = _look(tables, cell, traits, tick)
    _store(cell, tick, u, e, i)
    traits.saturated |= clipped


@lean
def _beyond(u: int, e: int, i: int) -> bool:
    return (u - LOWEST | e - LOWEST | i - LOWEST) >> 32 != 0


@lean
def _packed(n: int, channel: int, weight: int) -> int:
    return _wide(weight) << 32 | _wide(n) << 2 | _wide(channel)


@lean
def _unpacked(arrival: int) -> tuple[int, int, int]:
    return (arrival & 0xFFFFFFFF) >> 2, arrival & 3, arrival >> 32


@lean
def _room(kind: Any, cell: Any, u: int, e: int, i: int) -> float:
    """How far below the threshold the potential stays for ever, if this is above 0."""
    highest = max(u, cell.bias) + kind.peak_e * max(e, 0) + kind.peak_i * max(i, 0)
    return -MARGIN - highest if kind.settles else 0.0


@lean
def _sinking(cell: Any) -> bool:
    u, e, i = _levels(cell)
    return u < 0 and max(cell.bias, e, i) <= 0


@lean
def describe(kinds: np.ndarray) -> None:
    """Fill in the peaks, and what follows them."""
    for n in range(len(kinds)):
        kind = kinds[n]
        kind.settles = min(kind.leak, kind.fade_e, kind.fade_i) >= LEAST_PULL
        for gain, fade in ((kind.gain_e, kind.fade_e), (kind.gain_i, kind.fade_i)):
            level, added = 0.0, gain
            for _ in range(2 * STRIDE if kind.settles else STRIDE):
                if added <= kind.leak * level:
                    break
                level, added = level + added - kind.leak * level, added - fade * added
            kind.peak_e, kind.peak_i = kind.peak_i, level
        kind.share = 1 / max(kind.peak_e, kind.peak_i, 1.0)


@lean
def load(
    neurons: Arrays, which: np.ndarray, records: np.ndarray, kinds: np.ndarray, tick: int
) -> int:
    """Give the neurons `which` their records, as of `tick`. Those that could fire or saturate
    without input are moved to the front of `which`, and counted."""
    restless = 0
    for place in range(len(which)):
        n = which[place]
        prefetch(records, which[min(place + AHEAD, len(which) - 1)])
        cell, traits, record = neurons[0][n], neurons[1][n], records[n]
        u, e, i = record.potential, record.excitatory, record.inhibitory
        _store(cell, tick, u, e, i)
        cell.bias, cell.kind, cell.hold = record.bias, record.kind, max(record.hold, 1)
        traits.alarm, traits.reset, traits.refractory = NO_ALARM, record.reset, record.refractory
        traits.mode, traits.clearing, traits.muted = record.mode, record.clearing, record.muted
        traits.repeats = record.repeating != 0 and record.reset <= -LEAST_STEP
        cell.slack, traits.saturated = -1, record.saturated
        kind, driven = kinds[record.kind], abs(record.bias) + abs(e) + abs(i)
        tame = driven == 0 or (kind.settles and abs(u) + driven < kind.share * HIGHEST - MARGIN)
        quiet = record.mode == NEVER or _sinking(cell) or _room(kind, cell, u, e, i) > 0
        cell.resting = tame and quiet and not record.saturated
        cell.urgent = not cell.resting
        which[restless] = n
        restless += cell.urgent
    return restless


@lean
def read(neurons: Arrays, tables: np.ndarray, tick: int, records: np.ndarray) -> None:
    """Write the state at `tick` into `records`. It may store strides, so give it a copy."""
    for n in range(len(records)):
        cell, traits, record = neurons[0][n], neurons[1][n], records[n]
        u, e, i, record.hold, clipped = _look(tables, cell, traits, tick)
        record.potential, record.excitatory, record.inhibitory = u, e, i
        record.bias, record.stamp, record.saturated = cell.bias, tick, traits.saturated | clipped


@lean
def saturated(neurons: Arrays, which: np.ndarray, tables: np.ndarray, tick: int) -> int:
    """Move those of `which` that have been clipped by `tick` to its front, and count them."""
    count = 0
    for place in range(len(which)):
        which[count] = n = which[place]
        traits = neurons[1][n]
        count += _look(tables, neurons[0][n], traits, tick)[4] or traits.saturated != 0
    return count


@lean
def _end_of(tick: int, inputs: np.ndarray, row: int) -> int:
    """The first row from `row` on that is of a later tick."""
    step = 1
    while step:
        if row + step <= len(inputs) and inputs[index(row + step - 1), 0] == tick:
            row, step = row + step, 2 * step
        else:
            step //= 2
    return row


@lean
def _push(heads: np.ndarray, pool: np.ndarray, progress: np.ndarray, slot: int, entry: int) -> None:
    place = heads[index(slot)]
    if place % PAGE == 0:
        page = progress[FIRST_FREE]
        progress[PAGES] += 1
        if page:
            progress[FIRST_FREE] = pool[index(page)]
        else:
            page = PAGE * progress[PAGES]
        pool[index(page)], place = place, page + 1
    pool[index(place)], heads[index(slot)] = entry, place + 1


@lean
def _release(pool: np.ndarray, progress: np.ndarray, page: int) -> int:
    """Free a page, and return the head of the rest of its chain."""
    rest, pool[index(page)] = pool[index(page)], progress[FIRST_FREE]
    progress[FIRST_FREE] = page
    progress[PAGES] -= 1
    return rest


@lean
def run(
    until: int,
    spikes: np.ndarray,
    progress: np.ndarray,
    neurons: Arrays,
    scratch: Arrays,
    wheels: Arrays,
    classes: Arrays,
    wiring: Arrays,
    inputs: np.ndarray,
    probes: Arrays,
) -> tuple[int, int]:
    """Do whole ticks from `progress[TICK]` on. Returns how many columns of `spikes` it wrote, as
    tick << 32 | neuron and a count, and why it stopped. A tick done again only takes inputs."""
    cells, all_traits = neurons
    used, urgent, batch, sums, units, summed = scratch
    heads, pool = wheels
    tables, shifts, kinds = classes
    first_group, groups, bands, targets, weights, channels = wiring
    watch, at, potentials = probes
    slots = len(heads) - ALARM_SLOTS - 1
    tick, taken, sampled = progress[TICK], progress[NEXT_INPUT], progress[NEXT_SAMPLE]
    count = work = arrived = 0

    def wake(n: int, cell: Any) -> None:
        if cell.resting:
            cell.resting, used[progress[USED]] = 0, n
            progress[USED] += 1

    def urge(n: int, cell: Any) -> None:
        if not cell.urgent:
            cell.urgent, urgent[index(progress[URGENT])] = 1, n
            progress[URGENT] += 1
            prefetch(all_traits, n)
            prefetch(first_group, n)

    def at_once(cell: Any, channel: int, weight: int) -> int:
        """What the potential of a prompt class feels of an arrival at a current."""
        if not len(shifts) or channel == POTENTIAL:
            return 0
        shift = shifts[index(cell.kind), index(channel - 1)]
        return 0 if shift == NOT_PROMPT else _share(weight, shift)

    def begin_sum(n: int) -> None:
        cell, summed[n] = cells[n], 1
        wake(n, cell)
        urge(n, cell)
        cell.urgent = SUMMED
        if len(shifts):
            for channel in (EXCITATORY, INHIBITORY):
                shift = shifts[index(cell.kind), index(channel - 1)]
                units[channel, n] = 0.0 if shift == NOT_PROMPT else 1 / (1 << shift)

    def add_one(n: Any, channel: Any, weight: int, copies: int) -> None:
        if not summed[n]:
            begin_sum(n)
        sums[channel, n] += copies * weight
        if len(shifts):
            sums[POTENTIAL, n] += copies * np.rint(weight * units[channel, n])

    def add_group(first: int, last: int, band: int, copies: int) -> None:
        while first < last:
            stop = min(bands[index(band)].start, last) if band else last
            for place in range(index(first), index(stop)):
                add_one(index(targets[place]), index(channels[place]), weights[place], copies)
            if stop == last:
                break
            n, first, band = _wide(targets[stop]), bands[index(band)].stop, band + 1
            if not all_set(summed[n : n + first - stop]):
                for place in range(index(n), index(n + first - stop)):
                    if not summed[place]:
                        begin_sum(place)
            channel, own = channels[stop], weights[stop:first]
            add_band(sums[channel, n:], own, copies)
            if len(shifts) and channel != POTENTIAL:
                add_felt(sums[POTENTIAL, n:], own, copies, units[channel, n:])

    def charge(n: int, cell: Any, lift: int) -> None:
        cell.slack = slack = cell.slack - ROUNDING - lift
        if slack < 0:
            urge(n, cell)

    def deliver(size: int, prompt: bool) -> int:
        """Do the batch's arrivals that need one stride, no hold and no clip: nearly all. The rest
        are moved to its front, and counted. Only the `prompt` copy of this loop knows of such
        classes."""
        left = 0
        for place in range(min(size, AHEAD)):
            prefetch(cells, _unpacked(batch[place])[0])
        for place in range(index(size)):
            prefetch(cells, _unpacked(batch[place + index(AHEAD)])[0])
            n, channel, weight = _unpacked(batch[place])
            cell = cells[n]
            ticks, felt = tick - cell.stamp, at_once(cell, channel, weight) if prompt else 0
            rows, dither = _rows(cell, ticks), _dither(cell)
            if ticks > STRIDE or cell.hold:
                done = False
            elif ticks < DIGIT:  # the first row changes nothing
                done = stride_and_add(cell, tables, rows[1:], dither, channel, weight, felt)
            else:
                done = stride_and_add(cell, tables, rows, dither, channel, weight, felt)
            if done:
                cell.stamp = tick
                charge(n, cell, max(weight, 0) + max(felt, 0))
            else:
                prefetch(all_traits, n)
                batch[index(left)] = batch[place]
                left += 1
        return left

    def fetch(group: int) -> None:
        first = groups[index(group)].start
        prefetch(targets, first)
        prefetch(weights, first)
        prefetch(channels, first)

    def post(entry: int, ticks: int) -> None:
        _push(heads, pool, progress, ALARM_SLOTS + (tick + ticks & slots), entry)

    def send(n: int, more: int) -> None:
        group = first_group[index(n)]
        if group < first_group[index(n + 1)] and not all_traits[index(n)].muted:
            post(more << MORE | group, groups[index(group)].delay)

    def plan(n: int, cell: Any, traits: Any, u: int, e: int, i: int, hold: int) -> None:
        """The potential stays below the parabola that it would follow if the positive currents
        kept their present effect, and the negative ones went on fading as fast as now."""
        kind = kinds[index(cell.kind)]
        room = np.inf if traits.mode == NEVER else _room(kind, cell, u, e, i)
        if room > 0 or (cell.stamp < tick and _sinking(cell)):
            traits.alarm = NO_ALARM
        else:
            gap, frozen, left = -u - MARGIN, max(hold - 1, 0), traits.alarm - tick
            of_e, of_i = kind.gain_e * e, kind.gain_i * i
            if frozen:
                of_e, of_i = max(of_e, 0.0), max(of_i, 0.0)
            slope = max(kind.leak * -u + kind.pull * cell.bias + of_e + of_i, 1e-9)
            bend = (kind.fade_e * max(-of_e, 0.0) + kind.fade_i * max(-of_i, 0.0)) / 2
            way = (HASTE if tick - cell.stamp < LULL else NEARLY) * max(gap, 0)
            root = np.sqrt(np.float32(slope * slope + 4 * bend * way))
            ticks = np.float32(2 * way) / (np.float32(slope) + root)
            wait = int(min(frozen + 1 + ticks, STRIDE))
            if LULL < left <= wait:  # an alarm that is moved stays in the wheel until its tick
                wait = left
            else:
                traits.alarm = min(tick + wait, HIGHEST)
                _push(heads, pool, progress, tick + wait & ALARM_SLOTS - 1, n)
            ticks = max(wait - 1 - frozen, 0)
            room = gap - ticks * (slope + bend * ticks)
        cell.slack = int(min(max(room * kind.share, -1.0), HIGHEST))

    reason = DONE
    while tick <= until:
        end = _end_of(tick, inputs, taken)
        entries = 2 * len(cells) + end - taken  # an alarm and a spike each, at the most
        if (progress[PAGES] + len(heads) + 2) * PAGE + 2 * entries > len(pool):
            reason = CROWDED
            break
        if work > WORK_A_CALL or count + len(cells) > spikes.shape[1]:
            reason = PAUSED
            break

        slot = ALARM_SLOTS + (tick & slots)
        head, heads[slot] = heads[slot], 0
        dense, arrived = arrived > len(cells), 0
        while head or taken < end:
            size = 0
            while head and size < BATCH:
                head -= 1
                if head % PAGE > 4:  # later entries of this page: their synapses, and their groups
                    fetch(pool[index(head - 4)] & GROUP_MASK)
                    prefetch(groups, pool[index(max(head - 10, (head & -PAGE) + 1))] & GROUP_MASK)
                entry = pool[index(head)]
                if head % PAGE == 1:
                    head = _release(pool, progress, head - 1)
                group = groups[index(entry & GROUP_MASK)]
                first, last = group.start, groups[index((entry & GROUP_MASK) + 1)].start
                if group.pause:
                    post(entry + 1, group.pause)
                if dense or group.band or entry >> MORE:
                    add_group(first, last, group.band, (entry >> MORE) + 1)
                    arrived += last - first
                    continue
                for place in range(index(last - first)):
                    synapse = index(first) + place
                    arrival = _packed(targets[synapse], channels[synapse], weights[synapse])
                    batch[index(size) + place] = arrival
                size += last - first
            while taken < end and size < BATCH:
                row, taken = index(taken), taken + 1
                n, kind, value = inputs[row, 1], inputs[row, 2], inputs[row, 3]
                if kind == SPIKE:
                    send(n, 0)
                elif kind == BIAS:
                    wake(n, cells[n])
                    _move(tables, cells[n], all_traits[n], tick)
                    cells[n].bias = value
                    urge(n, cells[n])
                else:
                    batch[index(size)] = _packed(n, kind, value)
                    size += 1
            arrived += size
            dense |= arrived > len(cells)
            if len(shifts):
                left = deliver(size, True)
            else:
                left = deliver(size, False)
            for place in range(left):
                n, channel, weight = _unpacked(batch[place])
                cell, traits = cells[n], all_traits[n]
                wake(n, cell)
                _move(tables, cell, traits, tick)
                if cell.hold and (channel == POTENTIAL or traits.clearing):
                    weight = 0
                felt = 0 if cell.hold else at_once(cell, channel, weight)
                if not stride_and_add(cell, tables, (), 0, channel, weight, felt):
                    add_one(n, channel, weight, 1)
                charge(n, cell, max(weight, 0) + max(felt, 0))

        slot = tick & ALARM_SLOTS - 1
        head, heads[slot] = heads[slot], 0
        while head:
            page = head - 1 & -PAGE
            for entry in range(page + 1, head):
                n = pool[index(entry)]
                if all_traits[index(n)].alarm == tick:  # or it has been moved
                    urge(n, cells[index(n)])
            head = _release(pool, progress, page)

        many, progress[URGENT], busy = progress[URGENT], 0, 2 * arrived > len(cells)
        for place in range(many):
            n = urgent[index(place)]
            cell, traits = cells[index(n)], all_traits[index(n)]
            u, e, i, hold, clipped = _look(tables, cell, traits, tick)
            changed, cell.urgent = cell.urgent == SUMMED, 1
            if changed:
                added = sums[:, index(n)]
                if not hold:
                    u += int(added[POTENTIAL])
                if not (hold and traits.clearing):
                    e, i = e + int(added[EXCITATORY]), i + int(added[INHIBITORY])
                added[POTENTIAL] = added[EXCITATORY] = added[INHIBITORY] = summed[index(n)] = 0
            if u >= 0 and hold == 0 and traits.mode != NEVER:
                clipped |= u > HIGHEST
                u = _clipped(u)
                more = u // -_wide(traits.reset) if traits.repeats else 0
                u = traits.reset + (u + more * traits.reset if traits.mode == BY_ADDING else 0)
                hold, changed = traits.refractory + 1, True
                if traits.clearing:
                    e = i = 0
                spikes[0, count], spikes[1, count] = tick << 32 | n, more + 1
                count += 1
                send(n, more)
                fetch(first_group[index(n)])
            if changed:
                traits.saturated |= clipped or _beyond(u, e, i)
                u, e, i, cell.hold = _clipped(u), _clipped(e), _clipped(i), hold
                _store(cell, tick, u, e, i)
            if busy and cell.stamp == tick:
                urgent[index(progress[URGENT])] = n
                progress[URGENT] += 1
            else:
                cell.urgent = 0
                plan(n, cell, traits, u, e, i, hold)

        if sampled < len(at) and at[sampled] == tick:
            for column in range(len(watch)):
                n = watch[column]
                wake(n, cells[n])
                potentials[sampled, column] = _look(tables, cells[n], all_traits[n], tick)[0]
            sampled += 1
            work += len(watch)
        tick += 1
        work += 1 + many + arrived

    progress[TICK], progress[NEXT_INPUT], progress[NEXT_SAMPLE] = tick, taken, sampled
    return count, reason
