# Each target sets up what it needs in .venv. It takes only Python 3.11 or later, and make.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench faults

demo: $(VENV)/has-product
	@if [ -e ledger.db ]; then \
		echo "ledger.db is there already, and stays as it is. Remove it to build the demo again."; \
	else INDEX_LEDGER_DB=ledger.db $(BIN)/index-ledger demo; fi
	@echo "To have the command in this shell:  . $(BIN)/activate"

test: $(VENV)/has-test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/has-test $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/has-test $(VENV)/has-bench
	$(BIN)/python -m benchmarks

faults: $(VENV)/has-test
	$(BIN)/python -m tests.faults.rounds --rounds 500

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.$(if $(filter product,$*),,[$*])'
	@touch $@
