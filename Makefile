PYTHON ?= python3
NEWER_PYTHON ?= python3.12
BIN := .venv/bin

.PHONY: demo test quick compat proofs lint vectors-check generated peers lowest install-check bench mutants

# SymPy's finding is the point of the demo, so its exit status 1 is the expected one.
demo: .venv/.plain
	$(BIN)/crtref certify -- $(BIN)/crtref serve
	$(BIN)/crtref certify --peer sympy; test $$? -eq 1

test: .venv/.dev
	$(BIN)/python -m pytest -n auto --dist worksteal

# For a change in progress: the tests that run no command and are not marked as slow.
quick: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/python -m pytest -n auto --dist worksteal -m "not slow"

# This checkout against each release in the git history; see docs/compatibility.md.
compat: .venv/.dev
	$(BIN)/python -m compat

# This needs Coq 8.16, OCaml and Zarith; without them it prints the command that installs them.
proofs: .venv/.dev
	$(BIN)/python -m proofs_checks.coq docs/vectors.md

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

vectors-check: .venv/.dev
	$(BIN)/crtref generate-vectors vectors --check

generated: .venv/.dev
	$(BIN)/crtref generate-vectors vectors
	$(BIN)/python -m proofs_checks.pages docs

# The peers from Debian must be installed already; a missing one prints its install command.
peers: .venv/.dev
	$(PYTHON) -m venv .venv/peers
	.venv/peers/bin/pip install --quiet ac-library-python fringes fullseye galois modint sympy
	$(NEWER_PYTHON) -m venv .venv/newer
	.venv/newer/bin/pip install --quiet gencrt
	$(BIN)/python -m proofs_checks.peer_page docs/peers.md .venv/peers/bin/python .venv/newer/bin/python

# The tests again, with the lowest version of each dependency that pyproject.toml allows.
lowest: .venv/.dev
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --editable ".[dev]"
	.venv/lowest/bin/python -m pytest -n auto --dist worksteal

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
