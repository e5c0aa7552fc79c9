"""From the outcomes of trials to tables of rates and spikes, in memory or in files."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from spikeheap.connectome.experiment import Outcome
from spikeheap.connectome.ids import Ids
from spikeheap.errors import InputError
from spikeheap.files import check_outputs, whole
from spikeheap.golden.arrays import Ints
from spikeheap.plots import check_raster
from spikeheap.spikes import as_text

log = logging.getLogger(__name__)

ROWS_AT_ONCE = 1 << 19
_FORMATS = {".parquet": "parquet", ".pq": "parquet", ".csv": "csv", ".gz": "csv"}
_OTHER_FORMATS = {".xlsx", ".xls", ".tsv", ".json", ".npy", ".npz", ".feather", ".png", ".pdf"}


@dataclass(frozen=True, eq=False)
class Result:
    rates: pa.Table | None
    """`flywire_id`, `rate` and `std`, in Hz. None for a screen that was written to a file."""
    spikes: pa.Table | None
    """`t`, `trial`, `flywire_id` and `exp_name`, if they were asked for with `spikes=True`."""
    experiments: int
    active_neurons: int
    """Those that fired at all. This and the following count all trials together."""
    spike_count: int
    synaptic_events: int
    clocks: int | None = None
    """Of the core, without loading; None in software."""
    misses: int | None = None
    memory_bytes: int | None = None
    """Neurons fetched, and bytes read and written, by a core with a cache."""


@dataclass(frozen=True)
class Outputs:
    rates: Path | None
    spikes: Path | None
    raster: Path | None = None
    keep_spikes: bool = False

    @classmethod
    def checked(cls, rates: Any, spikes: Any, raster: Any, inputs: Iterable[Any]) -> "Outputs":
        paths = {"--rates": rates, "--spikes": spikes, "--raster": raster}
        for option, path in paths.items():
            if not (path is None or isinstance(path, str | os.PathLike | bool)):
                raise InputError(f"{option[2:]} is the path of an output, not {path!r:.60}")
            paths[option] = None if path is None or isinstance(path, bool) else Path(path)
        files = (given for given in inputs if isinstance(given, str | os.PathLike))
        check_outputs(paths, [Path(given) for given in files if os.path.isfile(given)])  # noqa: PTH113
        for path in paths["--rates"], paths["--spikes"]:
            if path and (path.suffix.lower() in _OTHER_FORMATS or ".parquet." in path.name):
                raise InputError(f"cannot write {path}: a table ends in .csv, .csv.gz or .parquet")
        if paths["--raster"]:
            check_raster(paths["--raster"])
        return cls(paths["--rates"], paths["--spikes"], paths["--raster"], spikes is True)

    @property
    def all_spikes(self) -> bool:
        return self.keep_spikes or self.spikes is not None


def collect(
    experiments: Iterable[tuple[str, int | None]],
    outcomes: Iterator[Outcome],
    outputs: Outputs,
    *,
    ids: Ids,
    trials: int,
    ticks: int,
    step: float,
    excited: Ints,
) -> Result:
    """Each experiment has a name and, in a screen, a neuron. It takes the next `trials` outcomes.

    No file appears until all are complete.
    """
    kept_rates, kept_spikes = [], []
    active = np.zeros(len(ids), bool)
    done = spike_count = events = saturated = 0
    first, costs = None, dict[str, int]()
    with ExitStack() as files, ExitStack() as writers:  # these close before any file appears
        write_rates, write_spikes = (
            writers.enter_context(_writer(path, files.enter_context(whole(path)), usual))
            if path
            else None
            for path, usual in ((outputs.rates, "csv"), (outputs.spikes, "parquet"))
        )
        for name, screened in experiments:
            sums = np.zeros((2, len(ids)))
            for trial in range(trials):
                outcome = next(outcomes)
                fired, counts = outcome.counts
                sums[:, fired] += counts, counts.astype(float) ** 2
                spike_count += int(counts.sum())
                events += outcome.events
                saturated = max(saturated, outcome.saturated)
                for cost in ("clocks", "misses", "memory_bytes"):
                    if (figure := getattr(outcome, cost)) is not None:
                        costs[cost] = costs.get(cost, 0) + figure
                first = outcome.spikes if first is None else first
                if outputs.all_spikes:
                    table = _spikes(outcome.spikes, trial, name, ids, step)
                    write_spikes(table) if write_spikes else kept_spikes.append(table)
            rows = sums[0] > 0
            active |= rows
            if screened is not None:
                rows[screened] = True  # so that no experiment is missing from the table
            table = _rates(np.flatnonzero(rows), sums, trials, ticks * step / 1000, ids)
            if screened is not None:
                table = table.append_column("exp_name", pa.repeat(name, len(table)))
            if write_rates:
                write_rates(table)
            if screened is None or not write_rates:
                kept_rates.append(table)
            done += 1
        if outputs.raster:
            from spikeheap.connectome.raster import draw_activity

            scratch = files.enter_context(whole(outputs.raster))
            draw_activity(scratch, first, table, ids, excited, ticks, step, trials)
    if saturated:
        log.warning(
            f"the input of up to {saturated:,} neurons in a trial overflowed and was clipped"
        )
    rates, spikes = (pa.concat_tables(kept) if kept else None for kept in (kept_rates, kept_spikes))
    return Result(rates, spikes, done, int(active.sum()), spike_count, events, **costs)


def _rates(neurons: Ints, sums: Any, trials: int, seconds: float, ids: Ids) -> pa.Table:
    """The most active first."""
    neurons = neurons[np.argsort(-sums[0, neurons], kind="stable")]
    total, squares = sums[:, neurons]
    spread = np.sqrt(np.maximum(trials * squares - total**2, 0))
    rate, std = (np.round(x / trials / seconds, 9) for x in (total, spread))
    return pa.table({"flywire_id": ids.array.take(neurons), "rate": rate, "std": std})


def _spikes(spikes: Any, trial: int, name: str, ids: Ids, step: float) -> pa.Table:
    ticks, neurons = spikes
    return pa.table(
        {
            "t": ticks / (1000 / step),
            "trial": np.full(len(ticks), trial, np.int64),
            "flywire_id": ids.array.take(neurons),
            "exp_name": pa.repeat(name, len(ticks)),
        }
    )


@contextmanager
def _writer(path: Path, scratch: Path, usual: str) -> Iterator[Callable[[pa.Table], None]]:
    """Takes at least one table, and writes them in pieces of about `ROWS_AT_ONCE`."""
    waiting: list[pa.Table] = []
    rows, opened = 0, None

    def flush() -> None:
        nonlocal rows, opened
        table, rows = pa.concat_tables(waiting), 0
        waiting.clear()
        if _FORMATS.get(path.suffix.lower(), usual) == "parquet":
            opened = opened or stack.enter_context(pq.ParquetWriter(file, table.schema))
            opened.write_table(table)
        else:
            file.write(_csv(table, header=not opened))
            opened = True

    def write(table: pa.Table) -> None:
        nonlocal rows
        waiting.append(table)
        if (rows := rows + len(table) + 100) >= ROWS_AT_ONCE:  # an empty table takes room too
            with _blaming(path):
                flush()

    stack = ExitStack()
    try:
        with _blaming(path):
            file: Any = stack.enter_context(scratch.open("wb"))
        if path.suffix.lower() == ".gz":
            file = stack.enter_context(pa.CompressedOutputStream(file, "gzip"))
        yield write
        with _blaming(path), stack:
            if waiting:
                flush()
    finally:
        with suppress(OSError):
            stack.close()


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """With two files open, `whole` would name the one that was opened last."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def _csv(table: pa.Table, *, header: bool) -> bytes:
    """Names get an apostrophe where a spreadsheet would compute or convert them."""
    quoting = "none"
    for at, cells in enumerate(table.columns):
        if pa.types.is_string(cells.type):
            names = (distinct := cells.unique()).to_pylist()
            if any(mark in name for name in names for mark in ',;"\r\n'):
                quoting = "needed"
            safe = [name if name.isdecimal() else as_text(name) for name in names]
            cells = pa.array(safe, pa.string()).take(pc.index_in(cells, distinct))
            table = table.set_column(at, table.column_names[at], cells)
    sink = pa.BufferOutputStream()
    if header:
        sink.write(",".join(table.column_names).encode() + b"\n")
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style=quoting)
    pyarrow.csv.write_csv(table, sink, options)
    return sink.getvalue()
