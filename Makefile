# `make` builds and verifies an example. It needs Python 3.11 or later and a C++ compiler.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
EXAMPLE ?= pdm_microphone
# Python compiles the few modules that are used; pip would compile them all.
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile -c requirements-dev.txt

.PHONY: example test test-slow soak mutants proofs lint bench bitstreams clean

example: $(VENV)/installed
	$(BIN)/hdlgen build examples/$(EXAMPLE).toml
	$(BIN)/hdlgen verify rtl_out/$(EXAMPLE)/$(EXAMPLE).json

test: $(VENV)/installed-dev
	$(BIN)/pytest -n 2

test-slow: $(VENV)/installed-dev
	$(BIN)/pytest -n 2 -m slow

soak: $(VENV)/installed-dev
	$(BIN)/python -m sim.soak

mutants: $(VENV)/installed-dev
	$(BIN)/python -m sim.mutation

proofs: $(VENV)/installed-dev
	$(BIN)/python -m sim.proofs

lint: $(VENV)/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: $(VENV)/installed-bench
	$(BIN)/python -m bench

bitstreams: $(VENV)/installed-boards
	$(BIN)/python -m boards

clean:
	rm -rf $(VENV) build *.egg-info .*_cache rtl_out/*/
	find . -name __pycache__ -prune -exec rm -rf {} +

$(VENV)/installed: pyproject.toml requirements-dev.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or \
	    sys.exit("hdlgen needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) -e '.[synth]'
	touch $@

$(VENV)/installed-%: $(VENV)/installed
	$(INSTALL) -e '.[$*]'
	touch $@
