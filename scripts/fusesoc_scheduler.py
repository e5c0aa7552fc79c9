"""The scheduler's generator. FuseSoC does not tell a program which generator it is run as."""

import runpy
from pathlib import Path

if __name__ == "__main__":
    runpy.run_path(str(Path(__file__).with_name("fusesoc_queue.py")))["main"]("scheduler")
