"""`make lowest`: the host's quick tests, on the lowest versions that setup.cfg allows.

Those have wheels only for the lowest Python that it allows, so that one must run this script.
"""

import argparse
import configparser
import os
import re
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TEST_TOOLS = ["distributed", "pandas", "pytest", "scikit-image"]
TESTS = [
    *"tb/host/reader tb/host/oscillator tb/host/flows/test_cache.py".split(),
    *"tb/nir/test_frameworks.py tb/pynn tb/connectome".split(),
    # The simulators are slow, and the regression already runs their packages' lowest versions.
    *(
        "-k",
        "not (icarus or verilator or hardware or test_core or test_cuba or test_nest or test_song)",
    ),
]


def lowest(setup: configparser.ConfigParser) -> list[str]:
    """Each requirement of the package and of its users' extras that has a bound, held to it."""
    extras = (text for name, text in setup["options.extras_require"].items() if name != "dev")
    lines = "\n".join([setup["options"]["install_requires"], *extras]).splitlines()
    return sorted({re.sub(r">=([\d.]+)[^;]*", r"==\1", line) for line in lines if ">=" in line})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other arguments go to pytest.")
    parser.add_argument("--setup", type=Path, default=ROOT / "setup.cfg", help="other bounds")
    args, tests = parser.parse_known_args()
    setup = configparser.ConfigParser()
    if not setup.read(args.setup):
        sys.exit(f"cannot read {args.setup}")
    oldest = setup["options"]["python_requires"].removeprefix(">=")
    if not sys.version.startswith(f"{oldest}."):
        sys.exit(f"the lowest versions need Python {oldest}: make lowest PYTHON=python{oldest}")

    folder = ROOT / "build" / "lowest"
    python, pins = folder / "bin" / "python", lowest(setup)
    if not (folder / "bin" / "pip").exists():
        venv.create(folder, with_pip=True)
    print(*pins, sep="\n", flush=True)
    install = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    for command in (
        [*install, "--no-compile", "--prefer-binary", *pins, *TEST_TOOLS],
        [*install, "--no-deps", "-e", ROOT],
        [python, "-m", "pytest", "-m", "not long", *(tests or TESTS)],
    ):
        # Numba's cache holds one version's code, and would otherwise be shared with .venv.
        env = {**os.environ, "NUMBA_CACHE_DIR": str(folder / "numba")}
        if status := subprocess.run(command, cwd=ROOT, env=env, check=False).returncode:
            return status
    return 0


if __name__ == "__main__":
    sys.exit(main())
