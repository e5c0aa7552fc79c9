"""The SoC for the ECPIX-5 85F, on litex-boards' own clocks, pins and DDR3 PHY."""

import os
import pickle
import re
import sys
import sysconfig
from pathlib import Path
from typing import Any

from litex.soc.integration.builder import Builder

from spikeheap.errors import RunError
from spikeheap.flows import dram
from spikeheap.flows.convert import in_fresh_process
from spikeheap.flows.ecpix5 import TOP
from spikeheap.leftovers import scratch_folder
from spikeheap.litex.bridges import BRIDGES, add_bridges
from spikeheap.litex.lif import add_lif

CALIBRATOR = {
    "cpu_type": "vexriscv",
    "cpu_variant": "minimal",
    "integrated_rom_size": 0x8000,
    "integrated_sram_size": 0x1000,
    "uart_name": "stub",
}
"""The least that runs LiteX's BIOS, which calibrates and tests the DDR3."""


def sources(design: Any, ip: str) -> dict[str, str]:
    """The Verilog, the memories' contents and the pins, by file name."""
    print("generating the SoC and its BIOS", file=sys.stderr)
    with scratch_folder() as folder:
        if trouble := in_fresh_process(__name__, (design, ip), folder):
            lines = trouble.splitlines()
            cause = next((line for line in lines if re.search(r"(?i)\berror:", line)), lines[-1])
            raise RunError(f"LiteX could not generate the SoC: {cause.strip()}")
        files = sorted((folder / "gateware").iterdir())
        texts = {x.name: x.read_text() for x in files if x.suffix in (".v", ".init", ".lpf")}
    dated = r"(?m)^//.*\d{4}-\d\d-\d\d \d\d:.*\n"
    # These comments vary too: one names a commit, and the other's order is that of a set.
    tree = r"(?m)^(// LiteX sha1|[│└ ]*└───).*$"
    return {name: re.sub(tree, "", re.sub(dated, "", text)) for name, text in texts.items()}


def memory_options() -> dict[str, Any]:
    """Of `add_sdram`: what `--memory ddr3` simulates, and no cache that could write back late."""
    settings = dram.controller_settings()
    return {"module": dram.chip(), "controller_settings": settings, "l2_cache_size": 0}


def builder(soc: Any, folder: Path) -> Builder:
    """For a BIOS that does nothing but bring the memory up. It puts meson and ninja on PATH."""
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    for option in ("BIOS_NO_PROMPT", "BIOS_NO_BOOT"):
        soc.add_config(option)
    return Builder(soc, output_dir=str(folder), bios_console="disable", compile_gateware=False)


def _soc(design: Any, ip: str) -> Any:
    from liteeth.phy.ecp5rgmii import LiteEthPHYRGMII
    from litex_boards.targets.lambdaconcept_ecpix5 import BaseSoC

    class Ecpix5(BaseSoC):
        def add_sdram(self, name: str, phy: Any, **_stock: Any) -> None:
            super().add_sdram(name, phy, **memory_options())

    soc = Ecpix5(sys_clk_freq=dram.CLOCK_HZ, with_led_chaser=False, **CALIBRATOR)
    pads = soc.platform.request("eth_clocks"), soc.platform.request("eth")
    soc.ethphy = LiteEthPHYRGMII(*pads, rx_delay=0)
    add_bridges(soc, soc.ethphy, ip)
    add_lif(soc, design, reserve=BRIDGES)
    return soc


def _generate_here(design: Any, ip: str) -> None:
    soc = _soc(design, ip)
    builder(soc, Path.cwd()).build(build_name=TOP)
    for source in (Path(path) for path, *_ in soc.platform.sources):
        Path("gateware", source.name).write_bytes(source.read_bytes())


if __name__ == "__main__":
    _generate_here(*pickle.load(sys.stdin.buffer))
