PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint .ci/constraints.txt

.PHONY: run test lint prove compile generate benchmark campaign mutation bit-errors fuzz soak

run: .venv/.run
	$(BIN)/prt hil run

# The tests start hundreds of interpreters. Without cached bytecode, each would compile the project again.
test: .venv/.dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest -n auto --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

prove: .venv/.dev
	$(BIN)/python -m tools.evidence.proof

compile: .venv/.compile
	$(BIN)/prt compile

generate: .venv/.dev
	$(BIN)/python tools/generate.py

benchmark: .venv/.dev
	$(BIN)/python -m tools.benchmarks

campaign: .venv/.run
	$(BIN)/prt hil campaign --runs 5000 --seed 1

mutation: .venv/.evidence
	$(BIN)/python -m tools.evidence.mutation

bit-errors: .venv/.run
	$(BIN)/python -m tools.evidence.bit_errors

fuzz: .venv/.evidence
	$(BIN)/python -m tools.evidence.fuzz serial
	$(BIN)/python -m tools.evidence.fuzz can

soak: .venv/.run
	$(BIN)/python -m tools.evidence.soak

.venv/.compile: .venv/.run
	$(PIP) --editable '.[compile]'
	@touch $@

.venv/.evidence: .venv/.dev
	$(PIP) --editable '.[dev,evidence]'
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml .ci/constraints.txt | $(BIN)/python
	$(PIP) --editable .
	@touch $@

.venv/.dev: pyproject.toml .ci/constraints.txt | $(BIN)/python
	$(PIP) --editable '.[dev]'
	@touch $@ .venv/.run
