"""`spikeheap connectome`."""

import argparse
from pathlib import Path
from typing import Any

from spikeheap.cli.lif_flags import add_engine
from spikeheap.cli.report import Value, print_report
from spikeheap.errors import InputError
from spikeheap.progress import Progress

MODEL = {
    "rest": ("MV", "resting potential (default -52)"),
    "reset": ("MV", "potential after a spike (default -52)"),
    "threshold": ("MV", "a neuron fires above it (default -45)"),
    "tau_membrane": ("MS", "time constant of the potential (default 20)"),
    "tau_current": ("MS", "time constant of the current g (default 5)"),
    "refractory": ("MS", "all input is lost for this long after a spike (default 2.2)"),
    "delay": ("MS", "of every edge (default 1.8)"),
    "weight": ("MV", "what one synapse adds to g (default 0.275)"),
    "kick": ("MV", "what a kick adds to the potential (default 68.75)"),
    "step": ("MS", "the time step (default 0.1)"),
}


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "connectome",
        help="excite or silence neurons of a connectome, such as a fly's whole brain",
        usage="%(prog)s EDGES --excite IDS [--rates OUT.csv] [options]",
        description="Run a connectome as the integrate-and-fire model of Shiu et al. (Nature 2024) "
        "and write its neurons' rates. IDS is a file with one ID a line, or a list with commas.",
    )
    parser.add_argument(
        "edges",
        type=Path,
        metavar="EDGES",
        help="Shiu et al.'s Parquet file, FlyWire Codex's connections table, or any list of edges "
        "with signed counts of synapses",
    )
    _add_graph(parser.add_argument_group("graph").add_argument)
    _add_experiment(parser.add_argument_group("experiment").add_argument)
    _add_screen(parser.add_argument_group("screen (repeat the command to resume one)"))
    _add_outputs(parser.add_argument_group("outputs").add_argument)
    _add_engine(parser.add_argument_group("engine (all give the same spikes)").add_argument)
    group = parser.add_argument_group("model")
    for name, (unit, text) in MODEL.items():
        group.add_argument(f"--{name.replace('_', '-')}", type=float, metavar=unit, help=text)
    parser.set_defaults(handler=_run)


def _add_graph(add: Any) -> None:
    add(
        "--neurons",
        type=Path,
        metavar="FILE",
        help="a table whose first column lists all IDs, also those without edges",
    )
    add("--columns", metavar="PRE,POST[,COUNT[,SIGN]]", help="by name, or by position from 1")
    add(
        "--signs",
        type=Path,
        metavar="FILE",
        help="a table of neuron and sign or transmitter, for the edges that leave each",
    )
    add("--inhibitory", metavar="IDS", help="the edges that leave these neurons inhibit")


def _add_experiment(add: Any) -> None:
    add(
        "--excite",
        action="append",
        default=[],
        metavar="IDS",
        help="kick these neurons at random; repeat it for several groups",
    )
    add(
        "--rate",
        action="append",
        default=[],
        type=float,
        metavar="HZ",
        help="of the kicks (default 150): one for all, or one for each --excite",
    )
    add(
        "--stimulus",
        type=Path,
        metavar="FILE",
        help="a table of kicks in place of random ones: t in seconds, and flywire_id",
    )
    add(
        "--silence",
        action="append",
        default=[],
        metavar="IDS",
        help="zero these neurons' outgoing weights",
    )
    add("--duration", type=float, default=1000, metavar="MS", help="of a trial (default 1000)")
    add("--trials", type=int, default=30, metavar="N", help="how many (default 30)")
    add("--seed", type=int, default=0, metavar="N", help="of the random kicks (default 0)")


def _add_screen(group: Any) -> None:
    add = group.add_mutually_exclusive_group().add_argument
    add("--silence-each", metavar="IDS", help="one experiment with each of these silenced")
    add("--excite-each", metavar="IDS", help="one experiment with each of these excited")
    group.add_argument(
        "--each-rate", type=float, metavar="HZ", help="for --excite-each (default: as --rate)"
    )


def _add_outputs(add: Any) -> None:
    add(
        "--rates",
        type=Path,
        metavar="OUT.csv",
        help="flywire_id, rate and std over the trials, for the neurons that fired; "
        "a screen adds exp_name",
    )
    add(
        "--spikes",
        type=Path,
        metavar="OUT.parquet",
        help="t in seconds, trial, flywire_id and exp_name",
    )
    add("--name", help="the exp_name (default: the name of the spikes' file)")
    add(
        "--raster",
        type=Path,
        metavar="OUT.png",
        help="plot the first trial and the most active neurons, as PNG, SVG or PDF",
    )
    add("--json", action="store_true", help="print the report as one JSON object")


def _add_engine(add: Any) -> None:
    add_engine(add, "cpu")
    add("--jobs", type=int, default=1, metavar="N", help="cores to use, or -1 for all (default 1)")
    add("--dask", metavar="ADDRESS", help="run on the workers of this Dask scheduler")


def _run(args: argparse.Namespace) -> None:
    from spikeheap.connectome import Brain, Model
    from spikeheap.connectome.experiment import chance_of, check_run
    from spikeheap.connectome.results import Outputs

    def taken(names: str) -> dict[str, Any]:
        values = {name: getattr(args, name) for name in names.split()}
        return {name: value for name, value in values.items() if value is not None}

    # All that needs no graph is checked before it is loaded.
    screen, model = taken("silence_each excite_each"), Model(**taken(" ".join(MODEL)))
    check_run(model, args.duration, args.trials, args.seed)
    for rate in (*args.rate, args.each_rate or 0):
        chance_of(rate, model)
    _check_screen(args, bool(screen))
    options = taken("stimulus duration trials seed name rates spikes raster each_rate")
    options |= _groups(args)
    graph = taken("edges neurons columns signs inhibitory")
    inputs = [*graph.values(), *screen.values(), *args.excite, *args.silence, args.stimulus]
    Outputs.checked(args.rates, args.spikes, args.raster, inputs)

    with (
        Brain(**graph, model=model, **taken("engine memory check port jobs dask")) as brain,
        Progress("trials") as progress,
    ):

        def show(done: int, total: int) -> None:
            progress.note(f"{done / total:.0%} of {total:,}")
            progress.events(done)

        result = (brain.screen if screen else brain.run)(**screen, **options, progress=show)
    figures: dict[str, Value] = {
        "engine": args.engine,
        "neurons": len(brain.ids),
        "edges": brain.edges,
        "experiments": result.experiments if screen else None,
        "trials": args.trials,
        "active_neurons": result.active_neurons,
        "spikes": result.spike_count,
        "synaptic_events": result.synaptic_events,
        "clocks": result.clocks,
        "misses": result.misses,
        "memory_bytes": result.memory_bytes,
    }
    print_report(figures, as_json=args.json)


def _check_screen(args: argparse.Namespace, screen: bool) -> None:
    if screen and not args.rates:
        raise InputError("a screen writes its table to --rates OUT.csv, so give that")
    if screen and args.raster:
        raise InputError("--raster plots one experiment, not a screen")
    if args.each_rate is not None and args.excite_each is None:
        raise InputError("--each-rate is the rate for --excite-each")
    if args.excite_each is not None and len(args.rate) > 1 and args.each_rate is None:
        raise InputError("with several rates, --excite-each needs its own: give --each-rate")


def _groups(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments `excite`, `rate` and `silence`."""
    from spikeheap.connectome.experiment import Several

    options: dict[str, Any] = {"silence": Several(args.silence) or None}
    if len(args.rate) <= 1:
        return options | {"excite": Several(args.excite) or None, "rate": (args.rate or [None])[0]}
    if len(args.rate) != len(args.excite):
        raise InputError(
            f"give one --rate for all, or one for each --excite, not {len(args.rate)} for "
            f"{len(args.excite)}"
        )
    if len({*args.excite}) < len(args.excite):
        raise InputError("one group is given to --excite twice")
    return options | {"excite": dict(zip(args.excite, args.rate, strict=True))}
