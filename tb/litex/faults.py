"""What a bad link does to packets, or to the pieces of a serial stream."""

import random
from collections.abc import Sequence


class Faulty:
    """A `Fault` that does one of `kinds` to a share `rate` of what passes, and counts that."""

    def __init__(self, rng: random.Random, kinds: Sequence[str], rate: float) -> None:
        self._rng, self._kinds, self.rate, self.count = rng, kinds, rate, 0
        self._late: list[bytes] = []

    def __call__(self, data: bytes) -> list[bytes]:
        rng, arriving = self._rng, [data]
        if self._late and rng.random() < 0.2:
            arriving.insert(rng.randrange(2), self._late.pop(rng.randrange(len(self._late))))
        if rng.random() >= self.rate:
            return arriving
        self.count += 1
        arriving.remove(data)
        place = rng.randrange(len(data))
        match rng.choice(self._kinds):
            case "repeat":
                arriving += [data] * rng.choice((2, 3))
            case "delay":
                self._late.append(data)
            case "flip":
                flipped = data[place] ^ 1 << rng.randrange(8)
                arriving.append(data[:place] + bytes([flipped]) + data[place + 1 :])
            case "cut":
                arriving.append(data[: place or 1])
        return arriving
