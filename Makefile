# Each target sets up what it needs in .venv. None needs TeX.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: all generate verify test test-all lint clean
.NOTPARALLEL:

all: .venv/generate
	$(BIN)/symplume generate --verify

generate verify: .venv/generate
	$(BIN)/symplume $@

test: .venv/dev
	$(BIN)/pytest -n auto -m "not slow"

test-all: .venv/dev
	$(BIN)/pytest -n auto

lint: .venv/dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/symplume generate --check

clean:
	rm -rf .venv .hypothesis .mypy_cache .pytest_cache .ruff_cache dist

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# Each stamp is named after the extra that it installs.
.venv/generate .venv/dev: .venv/%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@
