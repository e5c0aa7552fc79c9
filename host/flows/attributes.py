"""What FPGA tools need to be told about converted Verilog, and MyHDL cannot write."""

import re

_RAM = '(* ramstyle = "no_rw_check" *)\n(* no_rw_check *)'
"""For Quartus and Yosys, which would add registers and a bypass to each block RAM; see `ram`."""

_MAPPED, _STREAM = "interface:aximm:1.0", "interface:axis:1.0"
_BUSES = {
    "axil": (_MAPPED, "PROTOCOL AXI4LITE"),
    "memory": (_MAPPED, "PROTOCOL AXI4, READ_WRITE_MODE READ_ONLY"),
    "spikes": (_STREAM, None),
    "stimulus": (_STREAM, None),
}
"""By the prefix of their ports: Vivado's name for the kind of bus, and its parameters."""
_PORT = re.compile(r"(?m)^(?:input|output) (?:\[\d+:0\] )?(\w+);")


def with_ram_attributes(verilog: str) -> str:
    """Any module that holds a `ram`."""
    return re.sub(r"(?m)^reg .*ram_words \[", rf"{_RAM} \g<0>", verilog)


def with_interfaces(verilog: str) -> str:
    """Name the clock, the reset's polarity and the AXI buses for Vivado's block designs."""
    ports = _PORT.findall(verilog)
    if "clk" not in ports or "rst" not in ports:
        return verilog
    described: dict[str, tuple[str, str | None]] = {}
    described["rst"], buses = ("signal:reset:1.0 rst RST", "POLARITY ACTIVE_HIGH"), []
    for bus, (kind, parameters) in _BUSES.items():
        members = [port for port in ports if re.fullmatch(f"{bus}_[a-z]+", port)]
        if f"{bus}_awvalid" in members and parameters:
            parameters = parameters.replace("READ_ONLY", "READ_WRITE")
        if any(port.endswith("valid") for port in members):
            buses.append(bus)
            for port in members:
                info = f"{kind} {bus} {port.partition('_')[2].upper()}"
                described[port] = info, parameters if port == members[0] else None
    clocked = [f"ASSOCIATED_BUSIF {':'.join(buses)}"] if buses else []
    described["clk"] = "signal:clock:1.0 clk CLK", ", ".join([*clocked, "ASSOCIATED_RESET rst"])

    def describe(port: re.Match[str]) -> str:
        if port[1] not in described:
            return port[0]
        info, parameters = described[port[1]]
        lines = [f'(* X_INTERFACE_INFO = "xilinx.com:{info}" *)']
        lines += [f'(* X_INTERFACE_PARAMETER = "{parameters}" *)'] if parameters else []
        return "\n".join([*lines, port[0]])

    return _PORT.sub(describe, verilog)
