"""Random requests that keep the rules for wrapping ranks and for arrivals."""

from collections import Counter

from spikeheap.tb.scheduler.bench import Bench
from spikeheap.tb.scheduler.scoreboard import Change, Push, Requests


class Traffic:
    """Phases of random length vary the mix, the queues in use, the spread of ranks and the stalls.

    A request is offered for one clock, so many are withdrawn.
    """

    def __init__(self, bench: Bench) -> None:
        self.bench, self.design, self.rng = bench, bench.design, bench.rng
        self.seen = Counter[str]()
        self._rank = 0
        self._new_phase()

    def _new_phase(self) -> None:
        rng, shares = self.rng, (0, 0.1, 0.5, 1, 1)
        self._pushes, self._pops = rng.choice(shares[1:]), rng.choice(shares)
        self._changes, self._outs = rng.choice((0, 0.05, 0.3, 1)), rng.choice((0, 0.3, 1, 1, 1))
        self._queues = rng.sample(range(self.bench.queues), rng.randint(1, self.bench.queues))
        self._queues = self._queues[: rng.choice((1, 2, None))]
        self._spread = 1 << rng.choice((0, 1, self.design.rank_bits, self.design.rank_bits))

    async def run(self, clocks: int) -> None:
        for _ in range(clocks):
            if self.rng.random() < 0.02:
                self._new_phase()
            await self._clock()

    def offer(self) -> Requests:
        """Lawful whichever of the three are taken."""
        rng, model = self.rng, self.bench.scoreboard.model
        pop = rng.choice(self._queues) if rng.random() < self._pops else None
        change, push = None, None
        ranks = {ticket: (entry.queue, entry.rank) for ticket, entry in model.entries.items()}
        others = list(ranks.items())
        if rng.random() < self._changes:
            handle, ticket = self._handle()
            rank = None
            if rng.random() < 0.5:
                queue = ranks.get(ticket, (-1, 0))[0]
                rank = self._lawful(ticket, queue, [each for each in others if each[0] != ticket])
                others += [(ticket, (queue, rank))] if rank is not None else []
            change = Change(handle, rank)
        if rng.random() < self._pushes:
            queue = rng.choice(self._queues)
            if (rank := self._lawful(model.pushes, queue, others)) is not None:
                push = Push(rank, rng.getrandbits(self.design.data_bits), queue)
        return Requests(push, pop, change)

    async def _clock(self) -> None:
        board, offered = self.bench.scoreboard, self.offer()
        before = {queue: board.model.count(queue) for queue in self._queues}
        live = offered.change and board.ticket(offered.change.handle) in board.model.entries
        push, pop, change = await self.bench.clock(
            offered, out_ready=self.rng.random() < self._outs
        )
        events = {
            "full": offered.push and before[offered.push.queue] == self.design.room,
            "empty": pop is not None and not before[pop],
            "all three": push and pop is not None and change,
            "stale": change and not live,
            "cancel": change and live and change.rank is None,
            "rerank": change and live and change.rank is not None,
        }
        self.seen.update(name for name, happened in events.items() if happened)

    def _handle(self) -> tuple[int, int]:
        """That of an entry, of one that may have left, or a bit away from either."""
        rng, board = self.rng, self.bench.scoreboard
        live = [board.handles[ticket] for ticket in board.model.entries]
        handle = rng.choice(rng.choice((live, live, board.handles[-3:], board.handles)) or [0])
        if rng.random() < 0.15:
            handle ^= 1 << rng.randrange(self.design.handle_bits)
        return handle, board.ticket(handle)

    def _lawful(
        self, ticket: int, queue: int, others: list[tuple[int, tuple[int, int]]]
    ) -> int | None:
        """A rank for this ticket among the `others`, or None if the one drawn will not do."""
        design, rng = self.design, self.rng
        ranks = [rank for _, (its, rank) in others if its == queue]
        low, high = 0, (1 << design.rank_bits) - 1
        if design.wrap and ranks:
            low, high = max(ranks) - high // 2, min(ranks) + high // 2
        elif design.wrap:
            low, high = self._rank - high, self._rank + high
        rank = min(max(self._rank + rng.randint(-self._spread, self._spread), low), high)
        self._rank = rank
        ages = [abs(ticket - other) for other, place in others if place == (queue, rank)]
        too_far = design.arrival_bits and max(ages, default=0) >> design.arrival_bits - 1
        return None if too_far else rank
