PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
PYTEST := $(BIN)/pytest --quiet --numprocesses=auto --maxprocesses=4 --dist=worksteal

# Tests start many Python processes, each of which would otherwise compile its imports again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo desk test test-slow lint bench docs dev clean

# An empty address overrules a developer's own Prefect server, wherever that is named.
demo: $(VENV)/installed
	@PREFECT_API_URL= $(BIN)/floorline demo

desk: $(VENV)/installed
	@$(BIN)/floorline desk

test: dev
	$(PYTEST) -m "not slow"

test-slow: dev
	$(PYTEST) -m slow

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: dev
	$(BIN)/python -m benchmarks $(ONLY)

docs: $(VENV)/installed
	$(BIN)/python -m warehouse.presentation.dictionary > docs/data-dictionary.md

dev: $(VENV)/installed-dev

# Compiled kernels lie in __pycache__, and go stale when a function that they call changes in another file.
clean:
	find benchmarks floorline flows pricing tasks tests warehouse -name __pycache__ -prune -exec rm -rf {} +
	rm -rf .hypothesis .*_cache build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "floorline needs Python 3.11: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing floorline into $(VENV). This takes a minute or two, once."
	@$(INSTALL) --editable .
	@touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing floorline and its test tools into $(VENV). This takes a minute or two, once."
	@$(INSTALL) --no-compile --editable ".[dev]"
	@touch $@ $(VENV)/installed
