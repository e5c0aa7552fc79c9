"""Imports run one way between the four folders."""

import ast
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAUNCHERS = {
    "host/engines/icarus.py": "spikeheap.tb.simulator",
    "host/flows/rates.py": "spikeheap.tb.queue.bench",
}
"""The host's only uses of the benches: each launches one."""


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def outside_imports(folder):
    """(file, name) for each import that is not of the standard library."""
    found = [
        (path.relative_to(ROOT).as_posix(), name)
        for path in (ROOT / folder).rglob("*.py")
        for name in imports(path)
        if name.split(".")[0] not in sys.stdlib_module_names
    ]
    assert found
    return found


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [
        ("rtl", ("myhdl.", "spikeheap.rtl.")),
        ("golden", ("numpy.", "spikeheap.golden.")),
        (
            "rtl/queue",
            ("myhdl.", "spikeheap.rtl.queue.", "spikeheap.rtl.ram.", "spikeheap.rtl.signals."),
        ),
    ],
)
def test_a_folder_imports_only_what_it_may(folder, allowed):
    assert [each for each in outside_imports(folder) if not f"{each[1]}.".startswith(allowed)] == []


def test_the_host_uses_the_benches_only_to_launch_one():
    uses = {
        each for each in outside_imports("host") if each[1].startswith(("spikeheap.tb", "cocotb"))
    }
    assert uses == set(LAUNCHERS.items())
