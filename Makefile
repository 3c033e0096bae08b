PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
SEED ?= 1

# Files run in a shuffled order, and so do the tests in each, which still share its fixtures.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile \
	--random-order-bucket module --random-order-seed $(SEED)

# A broken link, or a page that the index lacks, is a warning.
SITE := $(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning docs site

help:  ## List these targets
	@grep -E '^[a-z]+:.*##' Makefile | sed -E 's/:.*## /\t/' | expand -t 10

install: .venv/installed  ## Make .venv with the locked dependencies and sssc itself

demo: install  ## Build and calibrate a synthetic sample project in demo/
	$(BIN)/sssc demo demo

test: install  ## Run the tests; set SSSC_DATA to include those on real data
	$(PYTEST)

quick: install  ## Run the tests that take no time
	$(PYTEST) -m 'not slow'

# Each version of numba would throw away what the other has compiled, so this one keeps its own.
lowest: $(BIN)/uv  ## Run the main job on the lowest versions that pyproject.toml allows
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct -e .
	env -u PYTHONDONTWRITEBYTECODE NUMBA_CACHE_DIR=$(CURDIR)/$(LOWEST)/numba \
		$(LOWEST)/bin/python -m tests.main_job

check: install  ## Lint, check types, hold the import contracts and check the manual's links
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(SITE)

format: install  ## Format the code
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

docs: install  ## Write the manual's reference from the code, and build site/index.html
	$(BIN)/python -m scripts.write_reference
	$(SITE)

bench: install  ## Race sssc against its peers, and time its commands
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraints requirements.lock --group peers
	$(BIN)/python -m benchmarks.peers
	$(BIN)/python -m benchmarks.commands

clean:  ## Forget what numba has compiled
	find sssc_core -name '*.nb[ic]' -delete

lock: $(BIN)/uv  ## Bring requirements.lock in line with pyproject.toml
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--group dev pyproject.toml -o requirements.lock

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv

# Bytecode is compiled here because, where Python may not write it, every start takes 20 s.
.venv/installed: requirements.lock pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.lock -e .
	touch $@

.PHONY: help install demo test quick lowest check format docs bench clean lock
