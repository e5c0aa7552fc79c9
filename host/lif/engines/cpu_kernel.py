"""The event loop of the engine `cpu`, compiled by Numba.

An arrival brings its neuron up to date in one short step. Only a neuron that may be near its
threshold gets more attention, at the end of the tick: it fires, or gets a new plan from
`cpu_plans`. That is an *alarm*, a tick before which it cannot fire, and the *slack*, how much input
it can take until then. A neuron that cannot fire without input has no alarm, and costs nothing.

Where many synapses reach each neuron in a tick, they are summed first, as `cpu_sums` describes. A
busy tick makes no plans for the neurons that it reaches, as the next is likely to reach them too.

`models` is None in a network of plain neurons, whose code is compiled without the others.
"""

from typing import Any

import numpy as np

from spikeheap.golden.lif.classes import DIGIT, NOT_PROMPT, STRIDE
from spikeheap.golden.lif.network import BIAS, SPIKE
from spikeheap.golden.lif.neuron import (
    BY_ADDING,
    EXCITATORY,
    HIGHEST,
    INHIBITORY,
    NEVER,
    POTENTIAL,
    SYNAPSE,
)
from spikeheap.lif.engines.cpu_arrivals import sift
from spikeheap.lif.engines.cpu_cells import (
    AHEAD,
    FIRST_FREE,
    NEXT_INPUT,
    NEXT_SAMPLE,
    NO_ALARM,
    PAGES,
    SUMMED,
    TICK,
    URGENT,
    Arrays,
    beyond,
    clip,
    dither_of,
    packed,
    rows_of,
    store,
    unpacked,
    urge,
    wake,
)
from spikeheap.lif.engines.cpu_plans import ROUNDING, plan
from spikeheap.lif.engines.cpu_plastic import pair
from spikeheap.lif.engines.cpu_shapes import is_plain, look, move, store_rises
from spikeheap.lif.engines.cpu_steps import index, lean, outer, prefetch, stride_and_add, wide
from spikeheap.lif.engines.cpu_sums import add_group, add_one

# Why `run` returned.
DONE, PAUSED, CROWDED = range(3)

GROUP = np.dtype([("start", "i8"), ("delay", "u2"), ("pause", "u2"), ("band", "i4")])
"""One of `Groups`, with the ticks to its source's next (0 after the last), and its first band."""

PAGE = 32
"""Alarms and spikes on their way wait in wheels, with a chain of pages for each tick. A chain's
head is the place after its last entry, or 0, and a page begins with the head before it."""
ALARM_SLOTS = STRIDE + 1
MORE = 40
GROUP_MASK = (1 << MORE) - 1
"""An entry for spikes has their group, and from bit `MORE` on how many there are besides one."""
BATCH = 2048
"""So many arrivals are gathered, from synapses and inputs, and then done in one loop."""
WORK_A_CALL = 1 << 22
"""Between calls, progress is shown and Ctrl-C is heard."""


@lean
def _share(weight: int, shift: int) -> int:
    """The nearest whole number to weight / 2^shift, and of two the even one."""
    exact = wide(weight) << 16 - shift
    return exact + 0x7FFF + (exact >> 16 & 1) >> 16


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


@outer
def run(
    until: int,
    spikes: np.ndarray,
    progress: np.ndarray,
    neurons: Arrays,
    scratch: Arrays,
    wheels: Arrays,
    classes: Arrays,
    models: Any,
    wiring: Arrays,
    inputs: np.ndarray,
    probes: Arrays,
) -> tuple[int, int]:
    """Do whole ticks from `progress[TICK]` on. Returns how many columns of `spikes` it wrote, as
    tick << 32 | neuron and a count, and why it stopped. A tick done again only takes inputs."""
    cells, all_traits = neurons
    used, urgent, batch, sums, _, summed = scratch
    heads, pool = wheels
    tables, shifts, kinds = classes
    first_group, groups, _, targets, weights, channels = wiring
    watch, at, shown, potentials = probes
    desk = neurons, scratch, progress, shifts
    slots = len(heads) - ALARM_SLOTS - 1
    tick, taken, sampled = progress[TICK], progress[NEXT_INPUT], progress[NEXT_SAMPLE]
    count = work = arrived = 0

    def hasten(n: int, cell: Any) -> None:
        if not cell.urgent:
            urge(urgent, progress, n, cell)
            prefetch(all_traits, n)
            prefetch(first_group, n)

    def at_once(cell: Any, channel: int, weight: int) -> int:
        """What the potential of a prompt class feels of an arrival at a current."""
        if not len(shifts) or channel == POTENTIAL:
            return 0
        shift = shifts[index(cell.kind), index(channel - 1)]
        return 0 if shift == NOT_PROMPT else _share(weight, shift)

    def charge(n: int, cell: Any, lift: int) -> None:
        cell.slack = slack = cell.slack - ROUNDING - lift
        if slack < 0:
            hasten(n, cell)

    def deliver(size: int, prompt: bool) -> int:
        """Do the batch's arrivals that need one stride, no hold and no clip: nearly all. The rest
        are moved to its front, and counted. Only the `prompt` copy of this loop knows of such
        classes."""
        left = 0
        for place in range(min(size, AHEAD)):
            prefetch(cells, unpacked(batch[place])[0])
        for place in range(index(size)):
            prefetch(cells, unpacked(batch[place + index(AHEAD)])[0])
            n, channel, weight = unpacked(batch[place])
            cell = cells[n]
            ticks, felt = tick - cell.stamp, at_once(cell, channel, weight) if prompt else 0
            rows, dither = rows_of(cell, ticks), dither_of(cell)
            if ticks > STRIDE or cell.hold or not is_plain(models, cell):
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
                    copies = (entry >> MORE) + 1
                    add_group(desk, models, tables, wiring, tick, entry & GROUP_MASK, copies)
                    arrived += last - first
                    continue
                for place in range(index(last - first)):
                    synapse = index(first) + place
                    arrival = packed(targets[synapse], channels[synapse], weights[synapse])
                    batch[index(size) + place] = arrival
                size += last - first
            while taken < end and size < BATCH:
                row, taken = index(taken), taken + 1
                n, what, value = inputs[row, 1], inputs[row, 2], inputs[row, 3]
                if what == SPIKE:
                    send(n, 0)
                elif what == BIAS:
                    wake(used, progress, n, cells[n])
                    move(models, tables, n, cells[n], all_traits[n], tick)
                    cells[n].bias = value
                    hasten(n, cells[n])
                else:
                    batch[index(size)] = packed(n, what, value)
                    size += 1
            arrived += size
            dense |= arrived > len(cells)
            if models is not None:
                size = sift(models, tables, neurons, scratch, progress, tick, size)
            if len(shifts):
                left = deliver(size, True)
            else:
                left = deliver(size, False)
            for place in range(left):
                n, channel, weight = unpacked(batch[place])
                cell, traits = cells[n], all_traits[n]
                if models is not None and not is_plain(models, cell):
                    add_one(desk, n, channel, weight, wide(1))
                    continue
                wake(used, progress, n, cell)
                move(None, tables, n, cell, traits, tick)
                if cell.hold and (channel == POTENTIAL or traits.clearing):
                    weight = 0
                felt = 0 if cell.hold else at_once(cell, channel, weight)
                if not stride_and_add(cell, tables, (), 0, channel, weight, felt):
                    add_one(desk, n, channel, weight, wide(1))
                charge(n, cell, max(weight, 0) + max(felt, 0))

        slot = tick & ALARM_SLOTS - 1
        head, heads[slot] = heads[slot], 0
        while head:
            page = head - 1 & -PAGE
            for entry in range(page + 1, head):
                n = pool[index(entry)]
                if all_traits[index(n)].alarm == tick:  # or it has been moved
                    hasten(n, cells[index(n)])
            head = _release(pool, progress, page)

        many, progress[URGENT], busy = progress[URGENT], 0, 2 * arrived > len(cells)
        for place in range(many):
            n = wide(urgent[index(place)])
            cell, traits = cells[index(n)], all_traits[index(n)]
            (u, e, i, rise_e, rise_i, hold), clipped = look(models, tables, n, cell, traits, tick)
            kind, changed, cell.urgent = kinds[index(cell.kind)], cell.urgent == SUMMED, 1
            if changed:
                added = sums[:, index(n)]
                if not hold:
                    u += int(added[POTENTIAL])
                to_e, to_i = int(added[EXCITATORY]), int(added[INHIBITORY])
                if models is not None and kind.alpha:
                    rise_e, rise_i = rise_e + to_e, rise_i + to_i
                elif models is not None and traits.mode == SYNAPSE:
                    u, i, hold = pair(models[0][index(cell.kind)], u, e, i)
                elif not (hold and traits.clearing):
                    e, i = e + to_e, i + to_i
                added[POTENTIAL] = added[EXCITATORY] = added[INHIBITORY] = summed[index(n)] = 0
            if u >= 0 and hold == 0 and traits.mode < NEVER:
                clipped |= u > HIGHEST
                u = clip(u)
                more = u // -wide(traits.reset) if traits.repeats else 0
                u = traits.reset + (u + more * traits.reset if traits.mode == BY_ADDING else 0)
                hold, changed = traits.refractory + 1, True
                if traits.clearing:
                    e = i = 0
                spikes[0, count], spikes[1, count] = tick << 32 | n, more + 1
                count += 1
                send(n, more)
                fetch(first_group[index(n)])
            if changed:
                traits.saturated |= clipped or beyond(u, e, i) or beyond(0, rise_e, rise_i)
                rise_e, rise_i = clip(rise_e), clip(rise_i)
                store_rises(models, n, cell, rise_e, rise_i)
                u, e, i, cell.hold = clip(u), clip(e), clip(i), hold
                store(cell, tick, u, e, i)
            if busy and cell.stamp == tick:
                urgent[index(progress[URGENT])] = n
                progress[URGENT] += 1
                continue
            cell.urgent, state = 0, (u, e, i, rise_e, rise_i, hold)
            wait, cell.slack = plan(models, n, kind, cell, traits, tick, state)
            if not wait:
                traits.alarm = NO_ALARM
            elif traits.alarm != tick + wait:
                traits.alarm = min(tick + wait, HIGHEST)
                _push(heads, pool, progress, tick + wait & ALARM_SLOTS - 1, n)

        if sampled < len(at) and at[sampled] == tick:
            for column in range(len(watch)):
                n = watch[column]
                wake(used, progress, n, cells[n])
                state = look(models, tables, n, cells[n], all_traits[n], tick)[0]
                potentials[sampled, column] = state[shown[column]]
            sampled += 1
            work += len(watch)
        tick += 1
        work += 1 + many + arrived

    progress[TICK], progress[NEXT_INPUT], progress[NEXT_SAMPLE] = tick, taken, sampled
    return count, reason
