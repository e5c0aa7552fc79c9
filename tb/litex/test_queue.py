"""The queues in a LiteX SoC."""

import pytest

from spikeheap.errors import InputError
from spikeheap.litex import Queue, add_queue
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.tb.litex.bench_queue import QUEUES
from spikeheap.tb.litex.registers import simulate_registers


def test_two_queues_of_one_name_behind_their_registers(tmp_path):
    def add(soc):
        for name, parameters in QUEUES.items():
            add_queue(soc, name, **parameters)

    first = QueueDesign(**QUEUES["timers"])
    simulate_registers(add, first, "spikeheap.tb.litex.bench_queue", tmp_path)


def test_a_wrong_parameter_is_named():
    with pytest.raises(InputError, match="id_bits must be a whole number from 2 to 20"):
        Queue(None, id_bits=1, key_bits=8)
