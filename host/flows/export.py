"""MyHDL's conversion, made quick for large RAMs, and with their attributes."""

import functools
import inspect
import os
import re
import shutil
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from types import FrameType
from typing import Any

from myhdl import _util

from spikeheap.errors import InputError
from spikeheap.files import make_folder, whole
from spikeheap.flows.attributes import with_ram_attributes
from spikeheap.flows.keywords import RESERVED, VHDL_RESERVED
from spikeheap.flows.traps import refusing_traps
from spikeheap.leftovers import scratch_folder
from spikeheap.rtl.common.ram import declarations_only
from spikeheap.rtl.common.signals import Hardware


def export(
    build: Callable[[], Hardware], path: str | os.PathLike[str], **options: Any
) -> list[Path]:
    """Convert the MyHDL block that `build` returns, which may hold any of this project's blocks.

    `path` names the module, and its suffix the language: .v or .vhd. `options` go to MyHDL's
    `convert`. Returns the files written, in the order to compile them: VHDL needs MyHDL's package.
    A design that MyHDL is known to convert wrongly is refused, unless `check=False` is given.
    """
    path = Path(path)
    require_module_file(path.name)
    if not callable(build):
        raise InputError("build must be a function that returns the block, as in lambda: top(...)")
    in_vhdl = path.suffix == ".vhd"
    settings = {"hdl": "VHDL"} if in_vhdl else {"testbench": False}
    with scratch_folder() as folder:
        guard = refusing_traps(in_vhdl=in_vhdl) if options.pop("check", True) else nullcontext()
        with declarations_only(), _hasty_inspection(), guard:
            settings |= {"no_myhdl_header": True, **options}
            build().convert(name=path.stem, path=str(folder), **settings)
        module = folder / path.name
        module.write_text((_finish_vhdl if in_vhdl else _finish_verilog)(module.read_text()))
        sources = [*(each for each in folder.iterdir() if each != module), module]
        make_folder(path.parent)
        for source in sources:
            with whole(path.with_name(source.name)) as scratch:
                shutil.copyfile(source, scratch)
    return [path.with_name(source.name) for source in sources]


def require_module_file(file: str) -> None:
    name, _, suffix = file.rpartition(".")
    if suffix == "v":
        if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,99}", name) or name in RESERVED:
            raise InputError(f"name must be a Verilog identifier and no keyword, not {name!r}")
    elif suffix == "vhd":
        if (
            not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9]){0,99}", name)
            or name.lower() in VHDL_RESERVED
        ):
            raise InputError(f"name must be a VHDL identifier and no keyword, not {name!r}")
    else:
        raise InputError(f"the file's name must end in .v or .vhd, not {file!r}")


def _finish_verilog(text: str) -> str:
    return _in_order(r"(?<=always @\()[^)]+", with_ram_attributes(text))


def _finish_vhdl(text: str) -> str:
    """The attributes are those of the Verilog: for Quartus, and for Yosys."""
    rams = list(re.finditer(r"(?m)^signal (\w*ram_words): .*\n", text))
    if rams:
        lines = ["attribute ramstyle: string;", "attribute no_rw_check: boolean;"]
        for ram in rams:
            lines.append(f'attribute ramstyle of {ram[1]}: signal is "no_rw_check";')
            lines.append(f"attribute no_rw_check of {ram[1]}: signal is true;")
        text = text[: rams[-1].end()] + "\n".join([*lines, text[rams[-1].end() :]])
    # With std_logic_ports, MyHDL copies a port that nothing reads to a signal that it leaves out.
    for copy in re.finditer(r"(?m)^(\w+_num) <= (?:un)?signed\(\w+\);\n", text):
        if not re.search(rf"\b{copy[1]}:", text):
            text = text.replace(copy[0], "")
    return _in_order(r"(?<=: process \()[^)]+", text)


def _in_order(sensitivity_list: str, text: str) -> str:
    """MyHDL takes each from a set, whose order differs from run to run."""
    return re.sub(sensitivity_list, lambda found: ", ".join(sorted(found[0].split(", "))), text)


@contextmanager
def _hasty_inspection() -> Iterator[None]:
    """MyHDL looks up the source of the whole call stack for each block and process, though it uses
    only frames and names, and parses a process's source anew for each instance. Sparing it that
    makes conversion several times faster."""
    before = {"stack": inspect.stack, "getsourcelines": inspect.getsourcelines}
    source_lines, dedent = functools.cache(inspect.getsourcelines), _util._dedent

    def stack() -> list[tuple[FrameType, None, None, str]]:
        frames = traceback.walk_stack(sys._getframe(1))
        return [(frame, None, None, frame.f_code.co_name) for frame, _ in frames]

    vars(inspect).update(
        stack=stack, getsourcelines=lambda thing: source_lines(getattr(thing, "__code__", thing))
    )
    _util._dedent = functools.cache(dedent)
    try:
        yield
    finally:
        _util._dedent = dedent
        vars(inspect).update(before)
