"""A timing harness: a register on every port, so that no path is cut short by the module's edge."""

import re

TOP = "timing_harness"
PINS = 365
"""Of the largest package. Where they would not do, wide inputs are shifted in through one.
If that is not enough, wide outputs are folded into a shift register that ends in one."""


def timing_harness(verilog: str, name: str) -> str:
    """Wrap the converted module `name`. A `trace_out` port stays open, as in a product."""
    found = re.findall(r"(?m)^(input|output) (\[\d+:0\] )?(\w+);", verilog)
    ports = [port for port in found if port[2] not in ("clk", "trace_out")]
    outer, inner, moves = ["input clk"], [], []
    crowded = 1 + sum(_bits(width) for _, width, _ in ports) > PINS
    pins = (1 if way == "input" and _bits(width) >= 32 else _bits(width) for way, width, _ in ports)
    folded = 1 + sum(pins) > PINS
    for direction, width, port in ports:
        if direction == "input" and crowded and _bits(width) >= 32:
            outer.append(f"input {port}_pin")
            inner.append(f"reg {width}{port};")
            moves.append(f"{port} <= {{{port}[{_bits(width) - 2}:0], {port}_pin}};")
        elif direction == "input":
            outer.append(f"input {width}{port}_pin")
            inner.append(f"reg {width}{port};")
            moves.append(f"{port} <= {port}_pin;")
        elif folded and _bits(width) >= 32:
            outer.append(f"output {port}_pin")
            inner += [f"wire {width}{port};", f"reg {width}{port}_held, {port}_fold;"]
            inner.append(f"assign {port}_pin = {port}_fold[{_bits(width) - 1}];")
            moves += [f"{port}_held <= {port};", f"{port}_fold <= {port}_fold << 1 ^ {port}_held;"]
        else:
            outer.append(f"output reg {width}{port}_pin")
            inner.append(f"wire {width}{port};")
            moves.append(f"{port}_pin <= {port};")
    wiring = ", ".join(f".{port}({port})" for port in ["clk", *(port[2] for port in ports)])
    lines = [f"module {TOP} ({', '.join(outer)});", *inner, f"{name} dut ({wiring});"]
    return "\n".join([*lines, "always @(posedge clk) begin", *moves, "end", "endmodule", ""])


def _bits(width: str) -> int:
    return int(width[1:].partition(":")[0]) + 1 if width else 1
