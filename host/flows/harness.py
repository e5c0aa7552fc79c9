"""A timing harness: a register on every port, so that no path is cut short by the module's edge."""

import re

TOP = "timing_harness"


def timing_harness(verilog: str, name: str) -> str:
    """Wrap the converted module `name`. A `trace_out` port stays open, as in a product."""
    found = re.findall(r"(?m)^(input|output) (\[\d+:0\] )?(\w+);", verilog)
    ports = [port for port in found if port[2] not in ("clk", "trace_out")]
    outer, inner, moves = ["input clk"], [], []
    for direction, width, port in ports:
        if direction == "input":
            outer.append(f"input {width}{port}_pin")
            inner.append(f"reg {width}{port};")
            moves.append(f"{port} <= {port}_pin;")
        else:
            outer.append(f"output reg {width}{port}_pin")
            inner.append(f"wire {width}{port};")
            moves.append(f"{port}_pin <= {port};")
    wiring = ", ".join(f".{port}({port})" for port in ["clk", *(port[2] for port in ports)])
    lines = [f"module {TOP} ({', '.join(outer)});", *inner, f"{name} dut ({wiring});"]
    return "\n".join([*lines, "always @(posedge clk) begin", *moves, "end", "endmodule", ""])
