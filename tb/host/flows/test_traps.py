"""`export` refuses what MyHDL would convert wrongly, and nothing else."""

import itertools
import random
import runpy
import subprocess
import textwrap

import pytest

from spikeheap import InputError, export
from spikeheap.flows import traps
from spikeheap.flows.arithmetic import wrong_arithmetic
from spikeheap.rtl.lif.board import LifBoardDesign
from spikeheap.rtl.lif.design import LifDesign
from spikeheap.rtl.oscillator.board import BoardDesign
from spikeheap.rtl.oscillator.design import CoreDesign
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.tools import program

pytestmark = pytest.mark.filterwarnings("ignore::myhdl.ConversionWarning")

SOURCE = """
from myhdl import *

def unsigned(bits=3):
    return Signal(modbv(0)[bits:])

def signed(bits=3):
    return Signal(modbv(0, min=-(1 << bits - 1), max=1 << bits - 1))

@block
def top(clk, rst, a, b, c, s, y):
    words, signs = [unsigned() for _ in range(4)], [signed() for _ in range(2)]
    last = words[3]
{body}
    return instances()

ports = Signal(False), ResetSignal(0, 1, False), *(unsigned() for _ in "abc"), signed(), unsigned()
build = lambda: top(*ports)
"""
COMB, SEQ, EDGE = "always_comb", "always_seq(clk.posedge, rst)", "always(clk.posedge)"


@pytest.fixture
def design(tmp_path):
    """A top block from lines of Python and from (decorator, body), one for each process."""

    def write(*parts):
        lines = [
            part
            if isinstance(part, str)
            else f"@{part[0]}\ndef p{n}():\n{textwrap.indent(part[1], '    ')}"
            for n, part in enumerate(parts)
        ]
        body = textwrap.indent("\n".join(lines), "    ")
        (tmp_path / "mine.py").write_text(SOURCE.format(body=body))
        return runpy.run_path(str(tmp_path / "mine.py"))["build"]

    return write


def output(expression):
    return COMB, f"y.next = {expression}"


def twice(decorator, first, second):
    return (decorator, first), (decorator, second), output("words[c]")


SLICES = "taps = [a(n) for n in range(3)]", output("taps[b]")
RAM_PORTS = twice(EDGE, "words[a].next = c", "words[b].next = c")
SHARED = "line .*: the list words is written by two processes, p0 and p1"
FILL = EDGE, "words[0].next = a\nsigns[0].next = s"
SILENT = pytest.mark.filterwarnings("error:(the list|.* in Python and)")
WRONG = {
    "slices": (SLICES, "the list taps holds slice signals"),
    "joins": (
        ("taps = [ConcatSignal(a, b), ConcatSignal(b, a)]", output("taps[c]")),
        "the list taps holds",
    ),
    "slice of a word": (("tap = words[0](1)", FILL, output("tap")), "tap takes a slice signal"),
    "joined slice of a word": (
        ("tap = ConcatSignal(words[0](1), clk)", FILL, output("tap")),
        "tap takes a slice signal",
    ),
    "two resets": (twice(SEQ, "words[0].next = a", "words[1].next = b"), SHARED),
    "one word": (twice(EDGE, "words[1].next = a", "words[2 - 1].next = b"), SHARED),
    "any word": (twice(COMB, "words[a].next = a", "words[b].next = b"), SHARED),
    "a word by name": (
        ((EDGE, "words[a].next = b"), (EDGE, "last.next = a"), output("words[c]")),
        SHARED,
    ),
    "one signal": ((output("a"), (SEQ, "y.next = b")), "the signal y is written by two processes"),
}
DOUBTFUL = {
    "carry": ((output("(a + b) >> 1"),), r"mine.py, line 16: a \+ b >> 1 gives . in Python and"),
    "index": ((FILL, output("words[a[1:] + b[1:]]")), r"gives 2 in Python and 0 in"),
    "difference": ((output("a - b < c"),), "a - b < c gives True in Python and False in"),
    "large constant": (
        (output("s + 0x40000000 > 0x40000000"),),
        "gives False in Python and True in",
    ),
    "taken as signed": ((output("a.signed() > -0x40000000"),), r"with a.signed\(\) = "),
    "signed word": ((FILL, output("signs[0] < a")), r"with signs\[0\] = -\d, a = \d"),
    "division": ((output("s // 2"),), "s // 2 gives .* with s = -[13];"),
    "remainder": (((COMB, "if s % 3 == 2:\n    y.next = a"),), "s % 3 == 2 gives True"),
}
RIGHT = {
    "words of their own": twice(
        EDGE,
        "for n in range(2):\n    words[2 * n].next = a",
        "for n in range(2):\n    words[2 * n + 1].next = b",
    ),
    "a filled RAM": (
        ("instance", "for n in range(4):\n    words[n].next = n\nyield delay(1)"),
        (EDGE, "words[a].next = b\ny.next = words[c]"),
    ),
    "slices by name": ("taps = [a(n) for n in range(3)]; tap = taps[1]", output("tap")),
    "a wider sum": ((COMB, "wide = intbv(0)[4:]\nwide[:] = a + b\ny.next = wide >> 1"),),
    "a sum with a constant": (output("(a + b + 1) >> 1"),),
    "a guard": ((COMB, "y.next = 0\nif a >= b:\n    y.next = (a - b) // 3"),),
    "a wrap": (output("(a - b) % 8"),),
}


@pytest.mark.parametrize(("parts", "message"), WRONG.values(), ids=WRONG)
def test_a_trap_is_named_and_nothing_is_written(parts, message, design, tmp_path):
    build = design(*parts)
    with pytest.raises(InputError, match=message):
        export(build, tmp_path / "out" / "top.v")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("parts", "message"), DOUBTFUL.values(), ids=DOUBTFUL)
def test_arithmetic_that_can_go_wrong_gets_a_warning(parts, message, design, tmp_path):
    with pytest.warns(UserWarning, match=message):
        (path,) = export(design(*parts), tmp_path / "top.v")
    assert "module top" in path.read_text()


@SILENT
@pytest.mark.parametrize("parts", RIGHT.values(), ids=RIGHT)
def test_its_harmless_twin_converts(parts, design, tmp_path):
    (path,) = export(design(*parts), tmp_path / "top.v")
    assert "module top" in path.read_text()


def test_the_check_can_be_left_out_after_it_has_refused(design, tmp_path):
    build = design(*WRONG["slices"][0])
    with pytest.raises(InputError):
        export(build, tmp_path / "top.v")
    assert "taps[b]" in export(build, tmp_path / "top.v", check=False)[0].read_text()


def test_two_write_ports_get_a_warning_in_verilog_and_an_error_in_vhdl(design, tmp_path):
    with pytest.warns(UserWarning, match="the list words is written by two .* dual-port"):
        export(design(*RAM_PORTS), tmp_path / "top.v")
    with pytest.raises(InputError, match=SHARED):
        export(design(*RAM_PORTS), tmp_path / "top.vhd")


def test_vhdl_takes_a_list_of_slices_but_no_comparison_in_a_concat(design, tmp_path):
    assert "taps(2) <= a(2);" in export(design(*SLICES), tmp_path / "top.vhd")[-1].read_text()
    with pytest.raises(InputError, match="a < b inside concat"):
        export(design(output("concat(a < b, clk)")), tmp_path / "top.vhd")


SMALL = {"time_bits": 8, "potential_bits": 8}
OURS = [
    QueueDesign(id_bits=4, key_bits=40, layout="full"),
    CoreDesign(neurons=12, pes=3, queue="tournament"),
    CoreDesign(neurons=16, synapses=64),
    BoardDesign(neurons=16, clocks_per_bit=4, **SMALL),
    LifDesign(neurons=16, alpha=True, conductance=True, stdp=True, tsodyks=True),
    LifDesign(neurons=16),
    *(
        pytest.param(each, marks=pytest.mark.long)
        for each in (
            CoreDesign(pes=9),
            CoreDesign(pes=3, queue="tournament"),
            LifDesign(neurons=65536, queues=4),
            LifBoardDesign(neurons=1024, synapses=32768, clocks_per_bit=4),
        )
    ),
]


@SILENT
@pytest.mark.parametrize("ours", OURS, ids=lambda each: type(each).__name__)
def test_our_own_designs_have_none(ours, tmp_path):
    assert export(ours.elaborate, tmp_path / "ours.v") == [tmp_path / "ours.v"]


def expression(rng):
    leaves = ["a", "b", "c[2:]", rng.choice(["s", "signs[0]"]), str(rng.randint(1, 5))]
    (a, b), c = rng.sample(leaves, 2), rng.choice(leaves)
    outer = rng.choice(["+ {}", "< {}", ">= {}", "== {}", ">> 1", "// 2", "% 3", "% 4", "& 6"])
    return f"({a} {rng.choice('+-*')} {b}) {outer.format(c)}"


def test_the_arithmetic_that_is_warned_of_is_that_which_icarus_gets_wrong(
    design, tmp_path, monkeypatch
):
    rng, blamed = random.Random(1), set()
    cases = [expression(rng) for _ in range(120)]
    names = [f"y{n}" for n in range(len(cases))]
    build = design(
        *(f"{name} = unsigned({rng.choice([3, 3, 6])})" for name in names),
        *((COMB, f"{name}.next = {case}") for name, case in zip(names, cases, strict=True)),
        (COMB, "signs[0].next = s"),
    )

    def note(process):
        blamed.update(process.outputs if list(wrong_arithmetic(process)) else ())
        return ()

    monkeypatch.setattr(traps, "wrong_arithmetic", note)
    export(build, tmp_path / "top.v")
    shown = "".join(f'$write("%b ", top.{name});' for name in names)
    (tmp_path / "bench.v").write_text(
        "module bench; integer n;"
        "top top (.a(n[10:8]), .b(n[7:5]), .c({1'b0, n[4:3]}), .s(n[2:0]));"
        f"initial for (n = 0; n < 2048; n = n + 1) begin #1 {shown} $display; end endmodule\n"
    )
    compiler = program("iverilog", apt="iverilog", brew="icarus-verilog")
    subprocess.run([compiler, "-o", "sim", "top.v", "bench.v"], cwd=tmp_path, check=True)
    rows = subprocess.check_output(["vvp", tmp_path / "sim"], text=True).splitlines()

    inputs = itertools.product(range(8), range(8), range(4), (*range(4), *range(-4, 0)))
    on_numbers = ", ".join(cases).replace("[2:]", "").replace("signs[0]", "s")
    python, wrong = eval(f"lambda a, b, c, s: ({on_numbers})"), set()
    for values, row in zip(inputs, rows, strict=True):
        for name, bits, value in zip(names, row.split(), python(*values), strict=True):
            if int(bits, 2) != value % (1 << len(bits)):
                wrong.add(name)
    assert {cases[names.index(name)]: name in wrong for name in blamed ^ wrong} == {}
    assert 20 < len(wrong) < 100
