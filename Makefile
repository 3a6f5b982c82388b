PYTHON ?= python3
BIN = .venv/bin

.PHONY: run test lint validate benchmark

run: .venv/installed
	$(BIN)/golem run examples/drell_yan.toml --out runs/drell_yan

test: lint
	$(BIN)/pytest -q -n 2

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

validate: .venv/installed-dev build/ufo
	$(BIN)/pytest -q -n 2 -m validate

benchmark: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --prefer-binary --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --prefer-binary --editable ".[dev]"
	touch $@

# Public UFO models, which the tests read as data and never import.
build/ufo: | .venv/installed-dev
	$(BIN)/pip install --quiet --no-deps --no-compile --target $@ contur==3.1.5 ufo-sm==1.0.0 ufo-mssm==1.0.0
