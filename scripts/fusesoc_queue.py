"""The generators of spikeheap.core: FuseSoC's parameters become `spikeheap convert`.

FuseSoC runs it with whichever python3 is on PATH, so it uses the standard library alone.
"""

from __future__ import annotations

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

PARAMETERS = {
    "queue": "id_bits key_bits wrap layout name kind subtrees",
    "scheduler": "entries rank_bits data_bits queues wrap arrival_bits generation_bits name",
}
SWITCHES = "wrap", "subtrees"
MODULES = {"queue": "shq", "scheduler": "scheduler"}
CORE = """CAPI=2:
name: {vlnv}
filesets:
  rtl: {{files: [{header}: {{is_include_file: true}}, {file}], file_type: verilogSource}}
targets:
  default: {{filesets: [rtl]}}
"""


def read_input(text: str, design: str) -> tuple[str, dict[str, str]]:
    """The core's name and the parameters, quotes and all, from the YAML that FuseSoC dumps."""
    (vlnv,) = re.findall(r"(?m)^vlnv: *(.*)", text)
    ((inline, block),) = re.findall(r"(?m)^parameters: *(.*)((?:\n +.*)*)", text)
    if inline not in ("", "{}", "null"):
        sys.exit(f"the parameters of spikeheap_{design} must be names with values, not {inline}")
    return vlnv.strip("'\""), dict(re.findall(r"(?m)^  (\w[^:\n]*): *(.*)", block))


def main(design: str) -> None:
    vlnv, parameters = read_input(Path(sys.argv[1]).read_text(encoding="utf-8"), design)
    if unknown := parameters.keys() - PARAMETERS[design].split():
        sys.exit(f"spikeheap_{design} has no parameter {', '.join(sorted(unknown))}")
    switches = {name: parameters.pop(name, "false") for name in SWITCHES}
    for name, value in switches.items():
        if value not in ("true", "false"):
            sys.exit(f"{name} must be true or false, not {value}")
    for name, value in parameters.items():
        if not value:
            sys.exit(f"{name} must be a single value")
        parameters[name] = value.strip("'\"")
    spikeheap = shutil.which("spikeheap") or sys.exit("the spikeheap command is not on PATH")

    options = [f"--{name.replace('_', '-')}={value}" for name, value in parameters.items()]
    options += [f"--{name}" for name, value in switches.items() if value == "true"]
    command = [spikeheap, "convert", design, *options, "-o", "."]
    if status := subprocess.run(command, check=False).returncode:
        sys.exit(status)
    module = parameters.get("name", MODULES[design])
    quoted = {"vlnv": vlnv, "file": f"{module}.v", "header": f"{module}.vh"}
    core = CORE.format(**{name: json.dumps(value) for name, value in quoted.items()})
    Path(f"{vlnv.split(':')[2]}.core").write_text(core)


if __name__ == "__main__":
    main("queue")
