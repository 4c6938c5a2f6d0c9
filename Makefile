PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test bounds examples lint lab oldest reference

demo: .venv/installed
	@mkdir -p build
	$(BIN)/python examples/day_of_traffic.py > build/day.csv
	$(BIN)/qsr plan topohub:sndlib/germany50 build/day.csv --capacity 250G --metric distance \
		--target 60% --failures links --failure-target 100% --report build/demo.html

test: .venv/installed-dev
	$(BIN)/pytest -q -n 2

# Numba's cache does not tell checked code from unchecked, so this keeps a cache of its own.
bounds: .venv/installed-dev
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=.venv/checked-kernels $(BIN)/pytest -q -n 2 -k 'not vectorised' -m '' \
		tests/routing tests/oracle tests/solvers tests/test_kernel_cache.py

examples: .venv/installed-dev
	$(BIN)/pytest -q -n 2 -m examples

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reference: .venv/installed
	$(BIN)/python docs/write_api.py
	$(BIN)/python docs/write_combinations.py

lab: .venv/installed-dev
	bash lab/run

oldest:
	PYTHON=$(PYTHON) bash .ci/try-oldest

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q src
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
