"""`make mutate`: plants each fault in a copy of the RTL, and requires the regression to fail."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from spikeheap.tb.mutants import MUTANTS, Mutant

ROOT = Path(__file__).parents[1]
_NOT_A_CATCH = r"cannot convert|iverilog failed|without results|no test ran|has rtl/ram.py changed"


def mutated(mutant: Mutant) -> str:
    text = (ROOT / "rtl" / mutant.file).read_text()
    if text.count(mutant.right) != 1:
        raise ValueError(f"{mutant.right!r} must stand once in rtl/{mutant.file}")
    return text.replace(mutant.right, mutant.wrong)


def bench_failure(test: str, mutant: Mutant | None) -> str | None:
    """Why `test` fails on a copy of the project with this fault, or None if it passes."""
    with tempfile.TemporaryDirectory(prefix="spikeheap-") as scratch:
        package = Path(shutil.copytree(ROOT / "host", Path(scratch, "spikeheap")))
        for folder in ("rtl", "golden", "tb"):
            shutil.copytree(ROOT / folder, package / folder)
        if mutant:
            (package / "rtl" / mutant.file).write_text(mutated(mutant))
        settings = {"PYTHONPATH": scratch, "SPIKEHEAP_CACHE": scratch, "COCOTB_MAX_FAILURES": "1"}
        done = subprocess.run(
            [sys.executable, "-m", "pytest", "--tb=short", "--show-capture=no", f"{ROOT}/{test}"],
            cwd=scratch,
            env=os.environ | settings,
            capture_output=True,
            text=True,
            check=False,
        )
    if done.returncode == 0:
        return None
    cause = re.search(r"(?m)^E +spikeheap.errors.RunError: (.*)", done.stdout)
    if not cause or re.search(_NOT_A_CATCH, cause[1]):
        raise RuntimeError(f"{mutant or test} did not get as far as a bench:\n{done.stdout}")
    return cause[1]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", type=int, help="numbers of the faults to plant (all)")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    args = parser.parse_args()
    chosen = {n: each for n, each in enumerate(MUTANTS, 1) if not args.only or n in args.only}
    if not chosen:
        parser.error(f"the faults are numbered 1 to {len(MUTANTS)}")

    survivors = 0
    with ThreadPoolExecutor(args.jobs) as pool:
        tests = sorted({mutant.test for mutant in chosen.values()})
        for test, failure in zip(
            tests, pool.map(bench_failure, tests, [None] * len(tests)), strict=True
        ):
            if failure:
                print(f"{test} fails without any fault: {failure}")
                return 1
        failures = pool.map(lambda mutant: bench_failure(mutant.test, mutant), chosen.values())
        for (number, mutant), failure in zip(chosen.items(), failures, strict=True):
            survivors += failure is None
            print(f"{number:2} {mutant.file}: {mutant.right.strip()!r} -> {mutant.wrong.strip()!r}")
            print(f"   caught by {failure[:150]}" if failure else "   SURVIVED", flush=True)
    print(f"{len(chosen) - survivors} of {len(chosen)} faults caught")
    return int(survivors > 0)


if __name__ == "__main__":
    sys.exit(main())
