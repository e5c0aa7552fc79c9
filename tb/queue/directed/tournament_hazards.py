"""Commands that reach every coverage bin of the tournament."""

from collections.abc import Iterator
from random import Random

from spikeheap.rtl.queue.ports import SET
from spikeheap.tb.queue.directed.tournament_coverage import (
    POPS_CHANGE,
    READS_CHANGE,
    SAME_ID,
    Meeting,
    TournamentCoverage,
)
from spikeheap.tb.queue.scoreboard import Command

Case = tuple[dict[int, int], Command, int, Command]
"""A content, a command, a gap and another command. Keys are below 8."""


def hazard_cases(coverage: TournamentCoverage, rng: Random) -> Iterator[Case]:
    """A case for each bin that the ones before have not reached."""
    meetings = list(coverage.meetings())
    for hazard, first, second, gap in coverage.bins():
        if coverage.counts[hazard, first, second, gap]:
            continue
        fitting = [each for each in meetings if hazard in (each.node, each.places)]
        a, b = _idents(rng.choice(fitting or meetings), coverage.id_bits, rng)
        # `a` is on top until the first command removes it or changes its key.
        content = {a: 2, b: 4}
        if hazard in (SAME_ID, READS_CHANGE):
            yield content, Command(first, a, 1), gap, Command(second, a, rng.choice((0, 6)))
        else:
            raised = first == SET and (hazard == POPS_CHANGE or rng.random() < 0.5)
            yield content, Command(first, a, 6 if raised else 1), gap, Command(second, b, 3)


def _idents(meeting: Meeting, id_bits: int, rng: Random) -> tuple[int, int]:
    low = 2 * meeting.level
    group = rng.getrandbits(id_bits) >> low + 2 << low + 2
    a, b = (group | place << low | rng.getrandbits(low) for place in meeting[1:])
    return a, b
