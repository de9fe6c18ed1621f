PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint bench soak pins

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

demo: install
	$(BIN)/driftwind demo

test: install
	$(BIN)/pytest --numprocesses 2 --dist worksteal

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# make bench ONLY="model pipeline" runs some of the groups.
bench: install
	$(BIN)/python -m benchmarks $(ONLY)

# 300 kills: 100 each of a night, a backfill of two scenarios, and an import.
soak: install
	$(BIN)/pytest tests/pipeline/test_faults.py -k killed_at_any_moment --kills 100 --numprocesses 3

# Needs uv. These flags keep the address of the package index out of the file.
pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt
