"""Classify the held-out digits on the core, with the graph that train_digits.py exported."""

import argparse
from pathlib import Path

import numpy as np
from digits import DT, classes, load

from spikeheap.cli.report import print_report
from spikeheap.guard import Arguments, guarded
from spikeheap.nir import run_graph
from spikeheap.settings import ENGINES


def main(argv: Arguments) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graph", type=Path, default=Path(__file__).with_name("digits.nir"))
    parser.add_argument("--engine", choices=ENGINES, default="verilator")
    parser.add_argument("--port", help="of a board")
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args(argv)

    spikes, labels = load(held_out=True)
    result = run_graph(args.graph, spikes, DT, engine=args.engine, sample_axis=0, port=args.port)

    def percent_right(potentials: np.ndarray) -> float:
        return round(100 * float(np.mean(classes(potentials) == labels)), 2)

    figures = {
        "digits": len(labels),
        "percent_right_in_floating_point": percent_right(result.reference["readout"]),
        "percent_right_on_the_core": percent_right(result.layers["readout"]),
        "hidden_spikes": result.spikes["hidden"],
        "differing_spikes": result.differing["hidden"],
        "clocks_a_sample": result.clocks and round(result.clocks / result.samples),
    }
    print_report(figures, as_json=args.json)


if __name__ == "__main__":
    raise SystemExit(guarded(main))
