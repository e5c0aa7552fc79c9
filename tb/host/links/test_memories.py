"""`VerilatorLink` with each of its memories, under a core that copies."""

import sys
from contextlib import closing

import numpy as np
import pytest

from spikeheap.errors import InputError, RunError
from spikeheap.links.link import RefusedError
from spikeheap.links.verilator import VerilatorLink
from spikeheap.tb.dram.copier import BEATS, CopierDesign

WORDS = 4 * BEATS
SIZES = {"ideal": 1 << 32, "ddr3": 512 << 20}


@pytest.fixture(params=SIZES)
def memory(request):
    return request.param


@pytest.fixture
def link(memory):
    with closing(VerilatorLink(CopierDesign(), memory=memory)) as link:
        yield link


def copy(link, source, target):
    link.write(source, np.array([target], np.uint32))


def test_the_core_and_the_host_see_the_same_bytes_on_every_address_bit(link, memory):
    words = np.random.default_rng(1).integers(1 << 32, size=9001, dtype=np.uint32)
    link.store(4092, words)
    assert np.array_equal(link.fetch(4092, len(words)), words)
    targets = [1 << bit for bit in range(16, SIZES[memory].bit_length() - 1)]
    targets += [SIZES[memory] - 4 * WORDS, *(0x18000 + (1 << bit) for bit in range(6, 15))]
    for n, target in enumerate(targets):
        copy(link, 4096 + 1088 * n, target)
        assert np.array_equal(link.fetch(target, WORDS), words[1 + 272 * n :][:WORDS])
        copy(link, target, 0)
        assert np.array_equal(link.fetch(0, WORDS), link.fetch(target, WORDS))


def test_what_was_never_written_is_not_zero(link):
    link.store(0, np.zeros(1, np.uint32))
    assert link.fetch(4, 2000).all()


def test_what_lies_beyond_the_memory_is_refused(link, memory):
    with pytest.raises(RunError, match=r"8 bytes from .* do not fit the memory's"):
        link.store(SIZES[memory] - 4, np.zeros(2, np.uint32))
    with pytest.raises(RunError, match="do not fit"):
        link.fetch(SIZES[memory], 1)
    link.fetch(1 << 28, 1)  # which must not bring a page into being
    with pytest.raises(RefusedError):
        copy(link, {"ideal": 1 << 28, "ddr3": 1 << 29}[memory], 0)


def test_ddr3_names_what_it_lacks(monkeypatch):
    with pytest.raises(InputError, match="memory must be ideal or ddr3, not 'ddr4'"):
        VerilatorLink(CopierDesign(), memory="ddr4")
    with pytest.raises(InputError, match="a port of 128 bits"):
        VerilatorLink(CopierDesign(64), memory="ddr3")
    monkeypatch.setitem(sys.modules, "litedram", None)
    with pytest.raises(InputError, match=r"litedram is not installed.*\[ddr3\]"):
        VerilatorLink(CopierDesign(), memory="ddr3")
