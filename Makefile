# Every target sets up what it needs: a virtual environment in .venv, and system tools.
# Generated files go to build/.

PYTHON ?= $(shell for p in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$p && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt
SPIKEHEAP := $(BIN)/spikeheap
NEED := sh scripts/need.sh
PARALLEL := -n auto --maxprocesses 8 --dist worksteal
MINOR = $$($(PYTHON) -c 'import sys; print("%d.%d" % sys.version_info[:2])')

IMAGE ?=
NEURONS ?=
PES ?= 1
QUEUE ?= heap
BOARD ?= ulx3s
CORE ?= $(if $(filter ecpix5,$(BOARD)),lif,core)
MHZ ?=
SEED ?=
SIM ?= icarus
WAVES ?=
TESTS ?=
export IMAGE SEED SIM WAVES TESTS
export SPIKEHEAP_CACHE ?= $(CURDIR)/build/cache

.DEFAULT_GOAL := help
.PHONY: help sim convert test test-all lint regression exhaustive formal soak mutate synth paper bitstream \
	lif cuba coba song fly ddr3 microcircuit nir frameworks fuzz lowest netlist clean icarus compiler solver ghdl riscv

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-13s %s\n", $$1, $$2 }' Makefile
	@echo
	@echo '  IMAGE=FILE     sim: your own picture'
	@echo '  NEURONS=N      sim: scale the picture to N pixels (1600); bitstream: its size (65536)'
	@echo '  PES=1|3|9      sim, bitstream: processing elements'
	@echo '  QUEUE=KIND     sim, bitstream: heap, or tournament (1 or 3 PEs)'
	@echo '  CORE=lif       bitstream: the integrate-and-fire core'
	@echo '  BOARD=ecpix5   bitstream: that core with DDR3 and Ethernet, for the ECPIX-5 85F'
	@echo '  MHZ=N          cuba, coba: this clock rate in place of a route; 0 for none'
	@echo '  SEED=N         sim, test: the random seed'
	@echo '  WAVES=1        sim, test: leave waveforms in build/waves'
	@echo '  SIM=verilator  test: run the cocotb benches under Verilator'
	@echo '  TESTS=NODE     test: only this pytest file or node, and no lint'

sim: .venv/base icarus ## Segment a photograph on the Verilog, checked clock by clock (a minute)
	@mkdir -p build/waves
	@$(SPIKEHEAP) segment $(if $(value IMAGE),"$$IMAGE",--example) --engine icarus --pes $(PES) \
		--queue $(QUEUE) --neurons $(or $(NEURONS),1600) $(if $(SEED),--seed $(SEED)) \
		-o build/segments.png $(if $(filter-out 0,$(WAVES)),--waves build/waves/sim.vcd)
	@echo 'The picture and its segments are in build/segments.png'

convert: .venv/base ## Write the queue and the core, 65,536 entries each, to build/verilog
	$(SPIKEHEAP) convert queue --id-bits 16 --key-bits 14 --wrap -o build/verilog
	$(SPIKEHEAP) convert core --neurons 65536 -o build/verilog

test: $(if $(value TESTS),,lint) regression ## Run the linters and the regression (10 minutes)

lint: .venv/dev ## Run ruff, mypy and import-linter alone
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@# The other two do not follow package_dir, so they get the installed layout, without the tests.
	@rm -rf build/types && mkdir -p build/types && cp -R host build/types/spikeheap
	@cp -R rtl golden tb build/types/spikeheap && cp -R examples build/types
	@find build/types -name 'test_*.py' -delete
	cd build/types && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../mypy .
	cd build/types && ../../$(BIN)/lint-imports ../../pyproject.toml --no-cache

regression: .venv/dev icarus compiler solver ghdl
	$(BIN)/pytest $(if $(value TESTS),"$$TESTS",$(PARALLEL) -m 'not long' --record=build/durations.json)

test-all: lint icarus compiler solver ghdl riscv ## Run `make test`, and the installs, largest sizes and peers' runs too
	$(INSTALL) -e '.[nest]'
	$(BIN)/pytest $(PARALLEL) --record=build/durations.json

exhaustive: .venv/dev compiler ## Try every pair of commands on every content of small queues (an hour)
	$(BIN)/python -m spikeheap.tb.queue.exhaustive

formal: solver ## Prove the queues and the cores' AXI ports, in build/formal (10 to 20 minutes)
	$(BIN)/python -m spikeheap.tb.formal

netlist: .venv/dev icarus ## Run the benches on synthesised netlists (10 to 20 minutes)
	$(BIN)/python -m spikeheap.tb.netlist

soak: .venv/dev compiler ## Give each 65,536-entry queue 100 million random commands (20 minutes)
	$(BIN)/python -m spikeheap.tb.queue.soak

mutate: .venv/dev icarus compiler ghdl ## Plant faults in the RTL; the regression must catch each (about 40 minutes)
	$(BIN)/python -m spikeheap.tb.mutate

lowest: icarus compiler ## Run the host's quick tests on the lowest versions that setup.cfg allows
	$(PYTHON) scripts/lowest.py

fuzz: .venv/dev ## Fuzz the table reader (10 minutes)
	$(INSTALL) -e '.[fuzz]'
	$(BIN)/python -m spikeheap.tb.host.reader.fuzz --seconds 600

synth: .venv/dev icarus compiler ## Route queues and cores for the ECP5, into build/synth (90 minutes)
	$(BIN)/python -m spikeheap.benchmarks.resources build/synth

paper: .venv/dev icarus compiler ## Repeat the paper's experiments, into build/paper (15 minutes after synth)
	$(BIN)/python -m spikeheap.benchmarks.paper build/paper

lif: .venv/base icarus ## Run the integrate-and-fire core's Verilog, checked clock by clock (a minute)
	$(BIN)/python -m spikeheap.tb.lif

cuba: .venv/dev icarus compiler ## Run Brette's CUBA network on the LIF core, a CPU and Brian2, into build/cuba (25 minutes)
	$(BIN)/python -m spikeheap.benchmarks.cuba build/cuba $(if $(MHZ),--mhz $(MHZ))

coba: .venv/dev compiler ## Run Brette's COBA network on the LIF core, a CPU, NEST and Brian2, into build/coba (a route, and 3 minutes)
	$(INSTALL) -e '.[nest]'
	$(BIN)/python -m spikeheap.benchmarks.coba build/coba $(if $(MHZ),--mhz $(MHZ))

song: .venv/dev compiler ## Let 1,000 plastic synapses compete on the same four, into build/song (3 minutes)
	$(INSTALL) -e '.[nest]'
	$(BIN)/python -m spikeheap.benchmarks.song build/song

fly: .venv/dev compiler ## Run a fly-sized graph on a CPU and Brian2, into build/fly (3 minutes)
	$(BIN)/python -m spikeheap.benchmarks.fly build/fly

ddr3: .venv/dev compiler ## Run a fly-sized graph and CUBA on the cached core behind DDR3, into build/ddr3 (6 minutes)
	$(BIN)/python -m spikeheap.benchmarks.ddr3 build/ddr3

microcircuit: .venv/dev ## Run PyNN at scale, beside NEST, into build/microcircuit (13 GB, 7 minutes)
	$(INSTALL) -e '.[nest]'
	$(BIN)/python -m spikeheap.benchmarks.microcircuit build/microcircuit

nir: .venv/dev compiler ## Run two trained networks from NIR files on the LIF core, under Verilator
	$(BIN)/python examples/nir/classify_digits.py --engine verilator
	$(BIN)/python examples/nir/convolutional.py --engine verilator

frameworks: .venv/dev ## Train networks in six frameworks and compare their spikes, in build/frameworks (10 minutes)
	$(BIN)/python -m spikeheap.tb.nir.frameworks build/frameworks

bitstream: .venv/dev $(if $(filter ecpix5,$(BOARD)),riscv) ## Build a core for a board, into build/bitstream
	$(SPIKEHEAP) bitstream $(CORE) --board $(BOARD) \
		$(if $(filter lif,$(CORE)),,--pes $(PES) --queue $(QUEUE)) \
		$(if $(NEURONS),--neurons $(NEURONS))

clean: ## Remove build/
	rm -rf build

.venv/base: setup.cfg constraints.txt
	@test -n '$(PYTHON)' || { echo 'spikeheap needs Python 3.11 or later; set PYTHON='; exit 2; }
	@test -x $(BIN)/pip || $(NEED) "Python's venv" "$(PYTHON) -c 'import ensurepip'" python$(MINOR)-venv
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) -e .
	@touch $@

.venv/dev: .venv/base
	$(INSTALL) -e '.[dev]'
	@touch $@

# cocotb starts Python inside the simulator, from its shared library.
icarus: .venv/base
	@$(NEED) iverilog 'command -v iverilog' iverilog icarus-verilog
	@$(NEED) libpython 'test -f "$$($(BIN)/python -m find_libpython)"' libpython$(MINOR)

compiler:
	@$(NEED) g++ 'command -v g++ || command -v clang++ || ls "$$(brew --prefix)"/bin/g++-*' g++ gcc

.venv/ecpix5: .venv/dev
	$(INSTALL) -e '.[ecpix5]'
	@touch $@

# For LiteX's BIOS, which calibrates the DDR3.
riscv: .venv/ecpix5
	@$(NEED) "A RISC-V compiler" 'command -v riscv64-unknown-elf-gcc' gcc-riscv64-unknown-elf \
		riscv-software-src/riscv/riscv-tools

ghdl:
	@$(NEED) ghdl 'command -v ghdl' ghdl ghdl

# PyPI has Bitwuzla only for Linux.
solver: .venv/dev
	@test "$$(uname)" = Linux || $(NEED) bitwuzla 'command -v bitwuzla' bitwuzla bitwuzla
