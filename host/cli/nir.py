"""`spikeheap nir`."""

import argparse
import zipfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from spikeheap.cli.lif_flags import add_engine
from spikeheap.cli.report import Value, print_report
from spikeheap.errors import InputError
from spikeheap.files import check_outputs, whole
from spikeheap.plots import check_raster
from spikeheap.progress import Progress

if TYPE_CHECKING:
    from spikeheap.nir import Result


FRAMEWORKS = ("snntorch", "norse", "sinabs", "rockpool", "spikingjelly", "spyx")
OWN_RUN = "our own floating-point run"


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "nir",
        help="run a trained network from a NIR file on the integrate-and-fire core",
        usage="%(prog)s GRAPH.nir --from FRAMEWORK --input X.npy [--expected Y.npy] "
        "[--labels L.npy] [-o OUT.npz] [options]",
        description="Run an exported graph as its framework computes it, and compare its spikes "
        "with the framework's own, or with those of a floating-point run.",
    )
    parser.add_argument("graph", type=Path, metavar="GRAPH.nir")
    _add_framework(parser.add_argument_group("the framework, and its settings").add_argument)
    _add_input(parser.add_argument_group("input").add_argument)
    _add_results(parser.add_argument_group("results").add_argument)
    add = parser.add_argument_group("engine (all give the same spikes)").add_argument
    add_engine(add, "golden")
    add("--jobs", type=int, default=1, metavar="N", help="cores to use, or -1 for all (default 1)")
    parser.set_defaults(handler=_run)


def _add_framework(add: Any) -> None:
    add(
        "--from",
        dest="framework",
        type=str.lower,
        choices=FRAMEWORKS,
        metavar="FRAMEWORK",
        help=f"compute what this does by default: {', '.join(FRAMEWORKS)}; without it the file "
        "runs as written, in steps of forward Euler",
    )
    add("--dt", type=float, help="the time step, which a NIR file does not store; --from gives one")
    add(
        "--reset",
        action="append",
        metavar="[NODE=]KIND",
        help="a spike sets the potential to v_reset (value, the default without --from) or to 0 "
        "(zero), takes the threshold off it (subtract), or leaves it (none); may be repeated",
    )
    for flag, text in (
        ("--no-reset-delay", "snnTorch's reset_delay=False, for these nodes or all"),
        ("--single-spike", "Sinabs, Rockpool: at most one spike a step, for these nodes or all"),
        ("--readout", "these nodes, or the last, never fire or reset, and give their potentials"),
    ):
        add(flag, nargs="*", metavar="NODE", help=text)
    add(
        "--floor",
        action="append",
        metavar="[NODE=]V",
        help="Sinabs' min_v_mem, which is -1 after from_model; may be repeated",
    )


def _add_input(add: Any) -> None:
    add(
        "--input",
        type=Path,
        required=True,
        metavar="X.npy",
        help="spikes, counts or real values, with the shape (steps, ...); tonic's events; or "
        "NIR's data. A .npz file has an array for each Input node, or for each sample",
    )
    add(
        "--sample-axis",
        type=int,
        choices=(0, 1),
        help="run many samples: the arrays are (samples, steps, ...) for 0, and "
        "(steps, samples, ...) for 1",
    )
    add("--bin-width", type=float, metavar="T", help="events: a step, in the unit of their times")
    add(
        "--sensor-size",
        type=int,
        nargs=3,
        metavar=("X", "Y", "P"),
        help="events: as tonic's sensor_size, if the Input node is flat",
    )


def _add_results(add: Any) -> None:
    add(
        "--expected",
        type=Path,
        metavar="Y.npy",
        help="compare with the framework's own output, or with a .npz file of arrays by node",
    )
    add("--labels", type=Path, metavar="L.npy", help="each sample's class, for the accuracy")
    add(
        "--score",
        choices=("sum", "max", "last"),
        default="sum",
        help="the class is the output with the highest sum over the steps (default), the highest "
        "value in any step, or in the last",
    )
    add(
        "-o",
        "--output",
        type=Path,
        metavar="OUT.npz",
        help="write an array for each neuron node: its spikes, or the potentials of a read-out",
    )
    add("--with-outputs", action="store_true", help="also write what reaches each Output node")
    add(
        "--raster",
        type=Path,
        metavar="OUT.png",
        help="plot the layers for the first sample, as PNG, SVG or PDF",
    )
    add("--json", action="store_true", help="print the report as one JSON object")


def _run(args: argparse.Namespace) -> None:
    from spikeheap.nir import run_graph
    from spikeheap.nir.raster import draw_layers

    sources = [path for path in (args.graph, args.input, args.expected, args.labels) if path]
    check_outputs({"-o": args.output, "--raster": args.raster}, inputs=sources)
    if args.raster:
        check_raster(args.raster)
    same = (
        "framework engine sample_axis port check bin_width sensor_size expected labels score jobs"
    )
    with Progress("spikes") as progress:
        result = run_graph(
            args.graph,
            args.input,
            args.dt,
            reset=_by_node("--reset", args.reset, str),
            reset_delay=_for_nodes(args.no_reset_delay, False),
            single_spike=_for_nodes(args.single_spike, True),
            floor=_by_node("--floor", args.floor, float),
            readout=args.readout == [] or args.readout,
            progress=progress.events,
            memory=args.memory,
            **{name: getattr(args, name) for name in same.split()},
        )

    def first(arrays: Mapping[str, NDArray[Any]]) -> Mapping[str, NDArray[Any]]:
        axis, steps = result.sample_axis, result.lengths[0]
        return arrays if axis is None else {n: x.take(0, axis)[:steps] for n, x in arrays.items()}

    with ExitStack() as outputs:  # none appears until all are complete
        if args.output:
            arrays = result.layers | (result.outputs if args.with_outputs else {})
            if len(set(result.lengths)) > 1:
                arrays.setdefault("lengths", np.array(result.lengths))
            _write_arrays(outputs.enter_context(whole(args.output)), arrays)
        if args.raster:
            scratch = outputs.enter_context(whole(args.raster))
            draw_layers(scratch, first(result.inputs | result.layers), first(result.reference))
    _report(args, result)


def _by_node(flag: str, words: list[str] | None, kind: type) -> dict[str, Any]:
    parts = [word.rpartition("=") for word in words or ()]
    try:
        return {node or "*": kind(value) for node, _, value in parts}
    except ValueError:
        raise InputError(f"{flag} takes a number, or NODE=number") from None


def _for_nodes(nodes: list[str] | None, value: bool) -> dict[str, bool]:
    return {} if nodes is None else dict.fromkeys(nodes or ["*"], value)


def _write_arrays(path: Path, arrays: Mapping[str, NDArray[Any]]) -> None:
    """As `numpy.savez_compressed`, which would add a suffix, and refuse a node called `file`."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, values)


def _report(args: argparse.Namespace, result: "Result") -> None:
    differing, errors, compared = result.differing, result.errors, result.comparisons.values()
    counted = [each for each in compared if each.spikes is not None]
    if compared:
        apart = sum(each.differing or 0 for each in counted) if counted else None
        distances = [each.error for each in compared if each.spikes is None]
    else:
        apart, distances = sum(differing.values()), list(errors.values())
    figures: dict[str, Value] = {
        "engine": args.engine,
        "framework": args.framework,
        "neurons": result.neurons,
        "synapses": result.synapses,
        "samples": result.samples,
        "steps": result.steps,
        "clocks": result.clocks,
        "clocks_per_sample": result.clocks and round(result.clocks / result.samples),
        "saturated_neurons": sum(result.saturated.values()),
        "spikes": sum(result.spikes.values()),
        "compared_with": str(args.expected or OWN_RUN),
        "expected_spikes": sum(each.spikes or 0 for each in counted) if counted else None,
        "differing_spikes": apart,
        "readout_error": float(f"{max(distances):.2g}") if distances else None,
        "first_difference": _first_difference(result),
        "accuracy": result.accuracy and round(result.accuracy, 6),
        "expected_accuracy": result.expected_accuracy and round(result.expected_accuracy, 6),
    }
    print_report(figures, as_json=args.json)
    if args.json:
        return
    lines = {}
    for name, each in result.comparisons.items():
        lines[name] = f"values differ by up to {each.error:.2g}"
        if each.spikes is not None:
            lines[name] = _share(each.differing or 0, each.spikes)
    _print_nodes(f"against {args.expected}:", lines)
    lines = {
        name: f"potentials up to {abs(x).max():.3g} differ by {errors[name]:.2g}"
        if name in errors
        else _share(differing[name], int(x.sum()))
        for name, x in result.reference.items()
    }
    hint = "" if compared else " (for the framework's own output, give --expected)"
    _print_nodes(f"against {OWN_RUN}{hint}:", lines)


def _first_difference(result: "Result") -> str | None:
    firsts = {name: each.first for name, each in result.comparisons.items() if each.first}
    if not firsts:
        return None
    name, first = min(firsts.items(), key=lambda item: (item[1].sample, item[1].step))
    return (
        f"sample {first.sample}, step {first.step}, node {name!r} at {list(first.index)}: "
        f"{first.found:g} here, {first.expected:g} expected"
    )


def _share(differing: int, spikes: int) -> str:
    text = f"{differing:,} of {spikes:,} spikes differ"
    return f"{text} ({differing / spikes:.2%})" if spikes else text


def _print_nodes(title: str, lines: Mapping[str, str]) -> None:
    if lines:
        width = max(map(len, lines))
        print("", title, *(f"{name:{width}}  {text}" for name, text in lines.items()), sep="\n")
