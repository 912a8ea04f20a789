PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
LINKED := build/typing/nbldpc/__init__.py
PACKAGES := cli explore fpga hw model sim toolchain

.PHONY: demo figures install lint pages soak test test-slow

install: $(READY) $(LINKED)

$(READY): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

# Each worker gets a run of neighbouring tests, which share their builds.
test: $(READY)
	$(BIN)/pytest -n auto --dist worksteal

test-slow: $(READY)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[litex]'
	$(BIN)/pytest -n auto -m 'slow and not soak'

soak: $(READY)
	$(BIN)/pytest -n auto -m soak

demo: $(READY)
	$(BIN)/python examples/demo.py build/demo

# LIST=1 only lists, AGAIN=1 measures current figures too, and ONLY='synth/* stock/*' chooses.
figures: $(READY)
	$(BIN)/python -m benchmarks $(if $(LIST),--list) $(if $(AGAIN),--again) $(patsubst %,'%',$(ONLY))

pages: $(READY)
	$(BIN)/python -m benchmarks --pages

# Editors and mypy do not follow setuptools' package-dir mapping, so the folders are linked into place.
$(LINKED):
	mkdir -p $(@D)
	for p in $(PACKAGES) api/py.typed api/__init__.py; do ln -sfn ../../../$$p $(@D)/$${p#api/}; done

lint: $(READY) $(LINKED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	ln -sfn ../../benchmarks build/typing/benchmarks
	cd build/typing && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p nbldpc -p benchmarks
	PYTHONPATH=build/typing $(BIN)/lint-imports --no-cache --no-logo
