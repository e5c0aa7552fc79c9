"""Converts a bank of 1,024 timers, and prints where its Verilog is."""

import argparse

from timers import TimersDesign

from spikeheap.flows.convert import verilog
from spikeheap.rtl.queue.design import KINDS

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kind", choices=KINDS, default="heap", help="of queue")
    print(verilog(TimersDesign(kind=parser.parse_args().kind)))
