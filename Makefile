PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
PACKAGES := cli explore fpga hw model sim toolchain

.PHONY: demo figures install lint pages soak test test-slow

install: $(READY)

$(READY): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

# Each worker gets a run of neighbouring tests, which share their builds.
test: $(READY)
	$(BIN)/pytest -n auto --dist worksteal

test-slow: $(READY)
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

# mypy does not follow setuptools' package-dir mapping, so the folders are linked into place.
lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/typing/nbldpc
	for p in $(PACKAGES); do ln -sfn ../../../$$p build/typing/nbldpc/$$p; done
	ln -sfn ../../benchmarks build/typing/benchmarks
	cd build/typing && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p nbldpc -p benchmarks
	PYTHONPATH=build/typing $(BIN)/lint-imports --no-cache --no-logo
