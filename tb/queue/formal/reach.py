"""An unbounded proof for a small queue, by visiting every state that it can reach.

RAM garbage and unused operands stay X throughout, so one state here stands for all their values.
That keeps the states few enough to list. ABC's PDR and BDD engines lose themselves in the garbage.
"""

import subprocess
from pathlib import Path

from spikeheap.errors import RunError
from spikeheap.flows.cache import cached
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.queue.ports import DELETE, POP, READ, SET
from spikeheap.tb.queue.contract import timing
from spikeheap.tb.queue.formal.circuit import circuit
from spikeheap.tb.simulator import Transform
from spikeheap.tools import program

Inputs = dict[str, int]
"""The harness's inputs on one clock. Those left out are X."""

_CPP = Path(__file__).with_suffix(".cpp")


def moves(design: QueueDesign) -> dict[str, list[Inputs]]:
    """A reset, then the pieces from which every input sequence without a reset can be put together.

    A later reset needs no move: it starts from a state that the first, all X, includes.
    """
    clocks = timing(design)
    anything: Inputs = {"rst": 0}

    def command(op: int, **operands: int) -> list[Inputs]:
        return [
            {"rst": 0, "cmd_valid": 1, "op": op, **operands},
            *[anything] * (clocks.command_clocks - 1),
        ]

    found = {
        "reset": [{"rst": 1}, *[anything] * (clocks.reset_clocks - 1)],
        "idle": [{"rst": 0, "cmd_valid": 0}],
        "POP": command(POP),
    }
    for ident in range(1 << design.id_bits):
        found[f"DELETE {ident}"] = command(DELETE, cmd_id=ident)
        found[f"READ {ident}"] = command(READ, cmd_id=ident)
        for key in range(1 << design.key_bits):
            found[f"SET {ident} to {key}"] = command(SET, cmd_id=ident, cmd_key=key)
    return found


def prove(design: QueueDesign, fault: Transform | None = None) -> int:
    """The number of states, or a `RunError` that names a property and the way to break it."""
    model, choices = circuit(design, fault), moves(design)
    inputs = model.ports("input")

    def pattern(values: Inputs) -> str:
        ports = (inputs.get(number, ("", 0)) for number in range(max(inputs) + 1))
        return "".join(
            str(values[name] >> bit & 1) if name in values else "X" for name, bit in ports
        )

    arguments = [",".join(map(pattern, clocks)) for clocks in choices.values()]
    command = [str(_searcher()), str(model.folder / "circuit.aag"), *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    match done.stdout.split():
        case ["states", count]:
            return int(count)
        case ["raised", output, value, *path]:
            name, _ = model.ports("output")[int(output)]
            verdict = "fails" if value == "1" else "depends on an X"
            steps = ", ".join(list(choices)[int(move)] for move in reversed(path))
            raise RunError(f"{design}: {name} {verdict} after {steps}")
    raise RunError(f"the search ended with status {done.returncode}: {done.stderr.strip()}")


def _searcher() -> Path:
    compiler = program("g++", apt="g++", brew="gcc")

    def build(folder: Path) -> None:
        subprocess.run([compiler, "-std=c++17", "-O3", "-o", folder / "reach", _CPP], check=True)

    return cached("reach", [compiler, _CPP.read_bytes()], build) / "reach"
