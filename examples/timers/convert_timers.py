"""Converts a bank of 1,024 timers, and prints where its Verilog is."""

from timers import TimersDesign

from spikeheap.flows.convert import verilog

if __name__ == "__main__":
    print(verilog(TimersDesign()))
