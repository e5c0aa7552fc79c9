"""Finds commands that reach every coverage bin, by trying random ones on the model alone.

Random traffic seldom reaches the rarest bins. Trying costs little without a simulator, and
only the pairs that reach something new are kept.
"""

from collections.abc import Iterator
from random import Random

from spikeheap.rtl.queue.ports import DELETE, POP, READ, SET
from spikeheap.tb.queue.directed.heap_coverage import GAPS, HeapCoverage
from spikeheap.tb.queue.scoreboard import Command

_KEYS = 8
_TRIES = 1_000_000


def hazard_pairs(id_bits: int, rng: Random) -> Iterator[tuple[dict[int, int], Command, Command]]:
    """A content, and the two commands to give it. Keys are below 8."""
    idents = range(1 << id_bits)
    wanted = {each[:3] for each in HeapCoverage(id_bits).bins()}
    for _ in range(_TRIES):
        _, *ops = rng.choice(sorted(wanted))
        size = rng.choice((0, 1, len(idents), rng.choice(idents)))
        content = {ident: rng.randrange(_KEYS) for ident in rng.sample(idents, size)}
        first, second = (Command(op, rng.choice(idents), rng.randrange(_KEYS)) for op in ops)

        trial, keys = HeapCoverage(id_bits), dict(content)
        trial.sample(0, Command(READ), keys)
        for number, command in enumerate((first, second), 1):
            trial.counts.clear()
            _apply(command, keys)
            trial.sample(number * GAPS[0], command, keys)
        if reached := wanted & {each[:3] for each in trial.counts}:
            wanted -= reached
            yield content, first, second
        if not wanted:
            return


def _apply(command: Command, keys: dict[int, int]) -> None:
    if command.op == SET:
        keys[command.ident] = command.key
    elif command.op == DELETE:
        keys.pop(command.ident, None)
    elif command.op == POP and keys:
        del keys[min(keys, key=lambda ident: (keys[ident], ident))]
