PYTHON ?= $(shell command -v python3.11 || command -v python3)
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: example test soak floors lint docs

example: $(VENV)/.installed
	@$(BIN)/pickbound solve examples/routing.json

test: $(VENV)/.installed-dev
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal

soak: $(VENV)/.installed-dev
	$(BIN)/python -m tests.soak

# The tests on the lowest versions that pyproject.toml allows, with a kernel cache of their own.
floors:
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	$(PYTHON) -m venv "$$scratch"; \
	$(PYTHON) tests/floors.py dask >"$$scratch/pins.txt"; \
	"$$scratch/bin/pip" install --quiet --constraint "$$scratch/pins.txt" --editable '.[dask,dev]'; \
	NUMBA_CACHE_DIR="$$scratch/kernels" "$$scratch/bin/pytest" \
		--numprocesses=auto --maxprocesses=4 --dist=worksteal $(TESTS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed-docs
	$(BIN)/mkdocs build --strict

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-%: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
