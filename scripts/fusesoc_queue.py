"""The generator of spikeheap.core: FuseSoC's parameters become `spikeheap convert queue`.

FuseSoC runs it with whichever python3 is on PATH, so it uses the standard library alone.
"""

from __future__ import annotations

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

PARAMETERS = {"id_bits", "key_bits", "wrap", "layout", "name", "kind"}
CORE = """CAPI=2:
name: {vlnv}
filesets:
  rtl: {{files: [{file}], file_type: verilogSource}}
targets:
  default: {{filesets: [rtl]}}
"""


def read_input(text: str) -> tuple[str, dict[str, str]]:
    """The core's name and the parameters, quotes and all, from the YAML that FuseSoC dumps."""
    (vlnv,) = re.findall(r"(?m)^vlnv: *(.*)", text)
    ((inline, block),) = re.findall(r"(?m)^parameters: *(.*)((?:\n +.*)*)", text)
    if inline not in ("", "{}", "null"):
        sys.exit(f"the parameters of spikeheap_queue must be names with values, not {inline}")
    return vlnv.strip("'\""), dict(re.findall(r"(?m)^  (\w[^:\n]*): *(.*)", block))


def main() -> None:
    vlnv, parameters = read_input(Path(sys.argv[1]).read_text(encoding="utf-8"))
    if unknown := parameters.keys() - PARAMETERS:
        sys.exit(f"spikeheap_queue has no parameter {', '.join(sorted(unknown))}")
    wrap = parameters.pop("wrap", "false")
    if wrap not in ("true", "false"):
        sys.exit(f"wrap must be true or false, not {wrap}")
    for name, value in parameters.items():
        if not value:
            sys.exit(f"{name} must be a single value")
        parameters[name] = value.strip("'\"")
    spikeheap = shutil.which("spikeheap") or sys.exit("the spikeheap command is not on PATH")

    options = [f"--{name.replace('_', '-')}={value}" for name, value in parameters.items()]
    options += ["--wrap"] if wrap == "true" else []
    command = [spikeheap, "convert", "queue", *options, "-o", "."]
    if status := subprocess.run(command, check=False).returncode:
        sys.exit(status)
    file = json.dumps(f"{parameters.get('name', 'shq')}.v")
    Path(f"{vlnv.split(':')[2]}.core").write_text(CORE.format(vlnv=json.dumps(vlnv), file=file))


if __name__ == "__main__":
    main()
