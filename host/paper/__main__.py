"""`make paper`: the paper's experiments, and its claims beside our measurements."""

from pathlib import Path

from spikeheap.flows.memories import ram_shapes
from spikeheap.paper import output, race, rates
from spikeheap.paper.segmentation import segment_on_rtl
from spikeheap.pictures.segmentation import picture_network
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.settings import Settings
from spikeheap.tools import extra


def measure(folder: Path) -> None:
    """Segment 406x158 on the RTL, race it against a CPU, and check the paper's claims."""
    extra("numba", "cpu", "numba")
    small, large = (QueueDesign(id_bits=bits, key_bits=14, wrap=True) for bits in (4, 16))
    command = [rates.clocks_per_command(queue) for queue in (small, large)]
    nodes = 1 + sum(words for words, _ in ram_shapes(large))

    runs = segment_on_rtl(folder)
    run = runs[1]
    clocks = {pes: each.clocks or 0 for pes, each in runs.items()}
    each = {pes: f"{count / run.events:.2f}" for pes, count in clocks.items()}
    ms = {pes: count / (race.MHZ * 1e3) for pes, count in clocks.items()}
    network = picture_network(run.image, Settings())
    synapses = sum(len(network.topology.fan_out(n)) for n in range(network.neurons))
    cpu_ms = 1e3 * race.cpu_seconds(network, run.periods * network.tables.period)
    curves = race.race(folder)

    def span(name: str) -> str:
        (first, fastest), *_, (last, slowest) = curves[name].items()
        return f"{fastest:.0f} ms at {first:,} neurons, {slowest:.0f} ms at {last:,}"

    def versus(pes: int) -> str:
        ratio = ms[pes] / cpu_ms
        return (
            f"the CPU is {ratio:.1f} times" if ratio > 1 else f"the core is {1 / ratio:.1f} times"
        )

    at = f"at {race.MHZ} MHz"
    claims = [
        ("Clocks to insert, delete, update", "3, 6, 7", f"{command[1]:g} for any command"),
        (
            "Queue time does not grow with size",
            "constant",
            f"{command[0]:g} clocks at 16 entries, {command[1]:g} at 65,536",
        ),
        ("Nodes for each entry, compact layout", "1.25", f"{nodes / 65536:.2f}"),
        ("Synapses at 406x158", "513,184", f"{synapses:,}"),
        ("Clocks an event, 1 PE", "63", each[1]),
        ("Clocks an event, 3 PEs", "no figure", each[3]),
        ("Clocks an event, 9 PEs", "7, not built", each[9]),
        (
            "Segmenting 406x158",
            "200 ms at 100 MHz, for a run of unstated length",
            f"{run.events:,} events in {run.periods} periods, to synchrony: {ms[1]:.0f} ms with "
            f"1 PE, {ms[3]:.0f} with 3, {ms[9]:.0f} with 9, {at}",
        ),
        (
            "The same on a CPU",
            "1.9 s",
            f"{cpu_ms:.0f} ms, {run.events / cpu_ms / 1e3:.1f} million events/s",
        ),
        (
            "Hardware beats software",
            "9.5 times as fast",
            f"With 1 PE {versus(1)} as fast; with 9 PEs {versus(9)} as fast, {at}",
        ),
        ("Software slows with size", "logarithmically", f"250,000 spikes: {span('CPU')}"),
        ("Hardware does not", "in theory", f"1 PE: {span('1 PE')}. 9 PEs: {span('9 PEs')}"),
    ]
    figures = {"events": run.events, "clocks": clocks, "cpu_ms": cpu_ms, "race_ms": curves}
    output.write_results(
        folder, "claims", output.table(["Claim", "Paper", "Here"], claims), figures
    )


if __name__ == "__main__":
    output.main("spikeheap.paper", measure)
