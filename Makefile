PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint generated install-check bench mutants

# SymPy's finding is the point of the demo, so its exit status 1 is the expected one.
demo: .venv/.plain
	$(BIN)/crtref certify -- $(BIN)/crtref serve
	$(BIN)/crtref certify --peer sympy; test $$? -eq 1

test: .venv/.dev
	$(BIN)/python -m pytest -n auto

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

generated: .venv/.dev
	$(BIN)/crtref generate-vectors vectors
	$(BIN)/python -m proofs_checks.pages docs

install-check:
	PYTHON=$(PYTHON) bash .ci/install-check

bench: .venv/.dev
	$(BIN)/python -m benchmarks

mutants: .venv/.dev
	$(BIN)/python -m pip install --quiet mutmut
	$(BIN)/mutmut run
	$(BIN)/mutmut results

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.plain: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.plain
