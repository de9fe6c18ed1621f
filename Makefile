PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test test-quick lint docs bench soak pins

install: .venv/installed

# With the tools for tests and lint.
.venv/installed: pyproject.toml setup.py constraints.txt
	sh scripts/install.sh $(PYTHON) '.[dev]' --compile-bytecode
	touch $@ .venv/installed-for-demo

.venv/installed-for-demo: pyproject.toml setup.py constraints.txt
	sh scripts/install.sh $(PYTHON) .
	touch $@

# The demo leaves the bytecode of what it imports, which is far less than all that is installed.
demo: .venv/installed-for-demo
	PYTHONDONTWRITEBYTECODE= $(BIN)/driftwind demo

# The tests start many processes, which should not each compile the source. They also wait on them,
# so three workers keep two cores busy.
test: install
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses 3 --dist worksteal

test-quick: install
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses 2 --dist worksteal -m "not slow"

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# Builds the manual in site/. Any warning, such as a broken link, fails the build.
docs: install
	mkdir -p build
	$(BIN)/python scripts/command_reference.py > build/commands.md
	$(BIN)/zensical build --clean --strict

# ONLY="model pipeline" runs some of the groups, and SLOTS="a.csv b.parquet" uses your own slots.
bench: install
	$(BIN)/python -m benchmarks $(ONLY)

# 300 kills: 100 each of a night, a backfill of two scenarios, and an import.
soak: install
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest tests/pipeline/test_faults.py -k killed_at_any_moment --kills 100 --numprocesses 3

# Needs uv, which `make install` brings. These flags keep the index's address out of the file.
pins:
	PATH="$$PATH:$(BIN)" uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt
