# Every target makes the virtual environment that it needs. QUICK=1 gives the benchmarks in their quickest form.

PYTHON ?= python3
JOBS ?= logical
BIN := .venv/bin
SOLVER_TESTS := tests/solvers tests/kernels/exact tests/kernels/genetic tests/kernels/limited tests/planning/family tests/batches/test_relaxations.py tests/batches/test_stacks.py tests/batches/test_limited_stacks.py tests/batches/test_streams.py \
    tests/test_plan.py tests/test_problem.py
COMPILER_TESTS := $(addprefix tests/kernels/compiling/test_,meaning.py records.py vectors.py)

# Writing bytecode for every module is most of an install's time, so leave it to each module's first import.
INSTALL := pip install --quiet --no-compile
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo wheel test test-wheel test-stock test-bounds test-python coverage lint bench bench-methods bench-dask asv install compiled clean

# Plan the example board on a line with heads and feeder slots, from a plain install.
demo: .venv-demo/installed
	.venv-demo/bin/cgroup-fast solve examples/controller.pos --line examples/line-with-heads.toml

# A wheel in dist/ with every kernel compiled for x86-64-v3, and for the Python and Numba that are in .venv.
wheel: | $(BIN)/cgroup-fast
	$(BIN)/python -c 'from cgroup_kernels.compiling.accelerator.store import runs_portable_code as ok; \
		raise SystemExit(None if ok() else "make wheel needs a processor of level x86-64-v3")'
	rm -rf build/kernels
	NUMBA_CACHE_DIR=$(CURDIR)/build/kernels NUMBA_CPU_NAME=x86-64-v3 NUMBA_CPU_FEATURES= $(BIN)/cgroup-fast warmup
	CGROUP_FAST_PREBUILT=$(CURDIR)/build/kernels/cgroup_kernels $(BIN)/pip wheel --quiet --no-deps --wheel-dir dist .

test: .venv/has-test compiled
	$(BIN)/pytest --numprocesses=$(JOBS) --dist=worksteal

test-wheel: .venv/has-test wheel
	$(BIN)/pytest -q tests/project/check_wheel.py

# The solver tests again, on stock Numba and with every index checked. Less optimisation makes it compile sooner.
test-stock: .venv/has-test
	CGROUP_FAST_COMPILER=stock NUMBA_BOUNDSCHECK=1 NUMBA_OPT=1 NUMBA_LLVM_REFPRUNE_PASS=0 \
		$(BIN)/pytest -q $(SOLVER_TESTS) $(COMPILER_TESTS)

# The same on the accelerator, where it compiles several times sooner.
test-bounds: .venv/has-test
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q $(SOLVER_TESTS)

# The solver tests with the kernels run as plain Python. NumPy would warn of the infinities and wrapping integers that
# they rely on.
test-python: .venv/has-test
	NUMBA_DISABLE_JIT=1 $(BIN)/pytest -q -W ignore::RuntimeWarning $(COVER) $(SOLVER_TESTS)

# The same with their lines counted, which takes three times as long.
coverage: COVER := --cov=cgroup_kernels
coverage: test-python

lint: .venv/has-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

# Race the other solvers and print the ratios, and then our slowest cases. PLOT=docs/images/performance.png draws them too.
bench: .venv/has-bench compiled
	mkdir -p .benchmarks
	$(BIN)/pytest -q bench --benchmark-json=.benchmarks/latest.json $(if $(QUICK),--quick)
	$(BIN)/python -m bench.report .benchmarks/latest.json $(if $(PLOT),--plot $(PLOT))
	$(BIN)/python -m bench.tail $(if $(QUICK),--quick)
	$(BIN)/python -m bench.running_order $(if $(QUICK),--quick)

# Leave each method of the exact search out in turn.
bench-methods: .venv/has-bench compiled
	$(BIN)/python -m bench.methods $(if $(QUICK),--quick)

bench-dask: .venv/has-bench compiled
	$(BIN)/python -m bench.dask_overhead $(if $(QUICK),--quick)

# Measure the working tree. The quickest form leaves out the compilations.
asv: .venv/has-bench compiled
	$(BIN)/asv machine --yes > /dev/null
	$(BIN)/asv run --python=same --show-stderr $(if $(QUICK),--quick --bench '^(?!.*empty_cache)')

# Everything in one go, after which targets can run side by side.
install:
	$(PYTHON) -m venv .venv
	$(BIN)/$(INSTALL) --editable ".[test,bench,lint]"
	touch .venv/has-test .venv/has-bench .venv/has-lint

# The install is editable, so all targets share one cache of kernels.
compiled: | $(BIN)/cgroup-fast
	$(BIN)/cgroup-fast warmup

clean:
	rm -rf .venv .venv-demo .asv .benchmarks .coverage .*_cache build dist
	find bench examples kernels src tests -name __pycache__ -prune -exec rm -r {} +

$(BIN)/cgroup-fast:
	$(PYTHON) -m venv .venv
	$(BIN)/$(INSTALL) --editable .

.venv/has-%: pyproject.toml | $(BIN)/cgroup-fast
	$(BIN)/$(INSTALL) --editable ".[$*]"
	touch $@

.venv-demo/installed: pyproject.toml $(shell find src kernels -name '*.py' -o -name '*.toml')
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/$(INSTALL) .
	touch $@
