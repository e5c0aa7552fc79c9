"""The header and the package of sizes and latencies."""

import re
import subprocess

import pytest

from spikeheap.cli import main
from spikeheap.rtl.queue.design import KINDS, QueueDesign
from spikeheap.tb.queue.contract import constants
from spikeheap.tools import program


@pytest.mark.parametrize("kind", KINDS)
def test_a_queues_constants_are_the_data_sheets(kind):
    for id_bits in range(2, 21):
        design = QueueDesign(id_bits=id_bits, key_bits=7, wrap=id_bits > 9, kind=kind)
        promised = constants(design) | {"SUBTREE_BITS": 0, "SET": 0, "DELETE": 1, "POP": 2}
        del promised["STEADY"]
        assert design.constants == promised | {"READ": 3}


def test_convert_writes_a_header_under_the_modules_name(tmp_path):
    line = "convert queue --kind tournament --id-bits 5 --subtrees --name due -o"
    assert main([*line.split(), str(tmp_path)]) == 0
    defined = dict(re.findall(r"`define (\w+) (\d+)", (tmp_path / "due.vh").read_text()))
    assert (defined["DUE_TOP_CLOCKS"], defined["DUE_SUBTREE_BITS"]) == ("6", "3")


def test_vhdl_can_use_the_package(tmp_path):
    line = "convert scheduler --entries 4 --generation-bits 3 --hdl vhdl -o"
    assert main([*line.split(), str(tmp_path)]) == 0
    (tmp_path / "user.vhd").write_text(
        "use work.scheduler_pkg.all; entity user is end; architecture a of user is begin\n"
        "process begin report to_string(SCHEDULER_HANDLE_BITS); wait; end process; end;"
    )
    command = [program("ghdl", apt="ghdl", brew="ghdl"), "-c", "--std=08", "scheduler_pkg.vhd"]
    said = subprocess.check_output([*command, "user.vhd", "-r", "user"], cwd=tmp_path, text=True)
    assert said.strip().endswith(": 5")
