"""The golden queue against a dictionary that is searched from end to end."""

import random
import tracemalloc

import pytest

from spikeheap.golden.queue import Queue


@pytest.mark.parametrize(("idents", "keys"), [(1, 2), (8, 3), (50, 10), (50, 1 << 64)])
@pytest.mark.parametrize("commands_between_looks", [1, 700])
def test_random_commands_match_a_naive_queue(idents, keys, commands_between_looks):
    rng, queue, naive = random.Random(idents), Queue(), {}

    def top():
        return min(((key, ident) for ident, key in naive.items()), default=None)

    pops = commands_between_looks == 1  # a pop is a look too
    for count in range(7000):
        ident, choice = rng.randrange(idents), rng.random()
        if choice < 0.6:
            naive[ident] = rng.randrange(keys)
            queue.set(ident, naive[ident])
        elif choice < 0.8 or not pops:
            naive.pop(ident, None)
            queue.delete(ident)
        else:
            if naive:
                del naive[top()[1]]
            queue.pop()
        assert (queue.read(ident), len(queue)) == (naive.get(ident), len(naive))
        if count % commands_between_looks == 0:
            assert queue.top() == top()
    assert queue.keys == naive


def test_memory_does_not_grow_with_the_number_of_commands():
    queue = Queue()
    queue.set(0, 0)
    tracemalloc.start()
    for key in range(1, 20_000):
        queue.set(1, key)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 100_000
