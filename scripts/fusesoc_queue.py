"""The generator of spikeheap.core: FuseSoC's parameters become `spikeheap convert queue`."""

import shutil
import subprocess
import sys

from fusesoc.capi2.generator import Generator


def main() -> None:
    generator = Generator()
    parameters = dict(generator.config or {})
    if unknown := parameters.keys() - {"id_bits", "key_bits", "wrap", "layout", "name"}:
        sys.exit(f"spikeheap_queue has no parameter {', '.join(sorted(unknown))}")
    wrap = parameters.pop("wrap", False)
    if not isinstance(wrap, bool):
        sys.exit(f"wrap must be true or false, not {wrap!r}")
    spikeheap = shutil.which("spikeheap") or sys.exit("the spikeheap command is not on PATH")

    options = [f"--{name.replace('_', '-')}={value}" for name, value in parameters.items()]
    command = [spikeheap, "convert", "queue", *options, *(["--wrap"] if wrap else []), "-o", "."]
    if status := subprocess.run(command, check=False).returncode:
        sys.exit(status)
    generator.add_files([f"{parameters.get('name', 'shq')}.v"], file_type="verilogSource")
    generator.write()


if __name__ == "__main__":
    main()
