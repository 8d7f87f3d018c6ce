# Each command sets up what it needs. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
SCENARIO ?= scenarios/tumble.yaml
BIN := $(VENV)/bin

.PHONY: run test quick debug releases lint manual benchmarks

run: $(VENV)/installed
	$(BIN)/attsim run $(SCENARIO)

test: $(VENV)/installed-test
	$(BIN)/pytest -n auto --dist worksteal

quick: $(VENV)/installed-test
	$(BIN)/pytest -n auto --dist worksteal @tests/quick.txt

debug: $(VENV)/installed-test
	ATTSIM_DEBUG=1 $(BIN)/pytest -n auto --dist worksteal @tests/debug.txt

releases: $(VENV)/installed-test
	$(BIN)/pytest -n 2 --dist worksteal tests/releases/examples.py

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m tools.manual

manual: $(VENV)/installed-docs
	$(BIN)/python -m tools.manual

benchmarks: $(VENV)/installed-benchmarks
	$(BIN)/python -m benchmarks

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "attsim needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[$*]'
	@touch $@

# The tools for development include those for the tests.
$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	@touch $@ $(VENV)/installed-test $(VENV)/installed-docs
