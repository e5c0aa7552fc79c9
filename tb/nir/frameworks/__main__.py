"""Install the frameworks, let each train and export networks, and compare the spikes."""

import logging
import os
import subprocess
import time
import venv
from pathlib import Path

import numpy as np

from spikeheap.errors import InputError, RunError
from spikeheap.guard import Arguments, Parser, guarded
from spikeheap.nir import run_graph
from spikeheap.nir.compare import TOLERANCE
from spikeheap.nir.frameworks import FRAMEWORKS
from spikeheap.tb.nir.frameworks import RECORDED, unpack

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[2] / "examples" / "nir"
LIBRARIES = (
    "torch==2.13.0 numpy==2.3.5 nir==1.0.8 scipy==1.17.1 scikit-learn==1.9.1 jax==0.10.2 "
    "flax==0.12.8 optax==0.2.9 grain importRosbag jax-tqdm loguru matplotlib packaging pandas "
    "pbr tqdm"
)
BARE = (
    "snntorch==1.0.0 norse==1.1.0 sinabs==3.1.3 rockpool==3.1.0 spikingjelly==2.0.0 spyx==1.0.0 "
    "tonic==1.7.0 nirtorch==2.6"
)
"""Installed without what they require: Sinabs requires samna, whose import runs pip."""
OLDER = "nir==1.0.4 nirtorch==2.0.2"
NEED_OLDER = ("norse", "sinabs", "rockpool")
PARTS = (*FRAMEWORKS, "tonic", "example", "speed")
KEPT = 3
"""Samples of each case that the regression gets."""


def main(argv: Arguments) -> None:
    parser = Parser(prog="python -m spikeheap.tb.nir.frameworks", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", help=f"only some of {', '.join(PARTS)}")
    parser.add_argument("--record", action="store_true", help="renew the tests' and manual's files")
    args = parser.parse_args(argv)
    if unknown := set(args.parts) - set(PARTS):
        raise InputError(f"there is no part {unknown.pop()!r}, only {', '.join(PARTS)}")
    folder, parts = args.folder.resolve(), args.parts or PARTS
    exports, failed = folder / "exports", []
    exports.mkdir(parents=True, exist_ok=True)
    install(folder)
    logging.getLogger("spikeheap").setLevel(logging.ERROR)
    for name in (name for name in FRAMEWORKS if name in parts):
        for stale in exports.glob(f"{name}_*"):
            stale.unlink()
        run(folder, HERE / f"with_{name}.py", exports, older=name in NEED_OLDER)
        for case in sorted(exports.glob(f"{name}_*.npz")):
            failed += [] if agrees(case) else [case.stem]
            if args.record:
                record(case)
    if "tonic" in parts:
        run(folder, HERE / "with_tonic.py", RECORDED.parent if args.record else exports)
    if "example" in parts:
        run(folder, EXAMPLES / "train_snntorch.py", EXAMPLES if args.record else exports)
    if "speed" in parts:
        run(folder, HERE / "speed_of_snntorch.py", exports)
        measure(exports)
    if failed:
        raise RunError(f"these are too far from their frameworks: {', '.join(failed)}")


def install(folder: Path) -> None:
    done, wanted = folder / "installed", "\n".join((LIBRARIES, BARE, OLDER))
    if done.exists() and done.read_text() == wanted:
        return
    if not (folder / "venv" / "bin" / "pip").exists():
        venv.create(folder / "venv", with_pip=True)
    pip = "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"
    run(folder, *pip, "--no-warn-conflicts", *LIBRARIES.split())
    run(folder, *pip, "--no-deps", *BARE.split())
    run(folder, *pip, "--no-deps", "--upgrade", "--target", folder / "older", *OLDER.split())
    done.write_text(wanted)


def run(folder: Path, *arguments: str | Path, older: bool = False) -> None:
    """The frameworks' Python."""
    paths = [EXAMPLES, folder / "older"][: 1 + older]
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))}
    command = [folder / "venv" / "bin" / "python", "-W", "ignore", *arguments]
    if subprocess.run(command, env=env, check=False).returncode:
        raise RunError(f"this failed: {' '.join(map(str, command))}")


def agrees(case: Path) -> bool:
    arguments = unpack(case, case.parent)
    result = run_graph(**arguments, engine="cpu")
    (found,) = result.comparisons.values()
    if found.spikes is None or found.differing is None:
        good = found.error < TOLERANCE * abs(arguments["expected"]).max()
        text = f"values differ by {found.error:.1g}"
    else:
        good = found.differing < 0.01 * found.spikes
        text = f"{found.differing:,} of {found.spikes:,} spikes differ"
    shares = f"{result.accuracy:.1%} right here, {result.expected_accuracy:.1%} there"
    print(f"{case.stem:28}{text:>32}   {shares}", flush=True)
    return good


def record(case: Path) -> None:
    with np.load(case) as file:
        arrays = {name: x[:KEPT] for name, x in file.items() if name not in ("graph", "options")}
        RECORDED.mkdir(exist_ok=True)
        np.savez_compressed(
            RECORDED / case.name, graph=file["graph"], options=file["options"], **arrays
        )


def measure(folder: Path) -> None:
    options = {"framework": "snntorch", "engine": "cpu", "sample_axis": 0}
    for name in ("spikes", "real"):
        x, expected = (np.load(folder / f"{name}{end}.npy") for end in ("", "_expected"))
        run_graph(folder / "dense.nir", x[:1], **options)  # type: ignore[arg-type]
        started = time.process_time()
        result = run_graph(folder / "dense.nir", x, expected=expected, **options)  # type: ignore[arg-type]
        (found,), seconds = result.comparisons.values(), time.process_time() - started
        print(
            f"{name}: the cpu engine takes {seconds:.1f} CPU seconds, "
            f"and {found.differing:,} of {found.spikes:,} spikes differ"
        )


if __name__ == "__main__":
    raise SystemExit(guarded(main))
