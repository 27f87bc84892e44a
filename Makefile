PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --constraint requirements.lock --editable
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# Libraries are compiled when first imported, which is quicker than compiling them all, as long as Python may keep it.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint validate bench lock chromium

demo: $(VENV)/.runtime
	$(BIN)/kneelab demo $(ARGS)

test: $(VENV)/.dev chromium
	@tests/install-system-package nginx || echo "Without nginx, its test is skipped."
	$(ONE_THREAD) $(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

validate: $(VENV)/.dev
	$(ONE_THREAD) $(BIN)/python -m tests.validation.report --write docs/validation.md

bench: $(VENV)/.dev chromium $(VENV)-gaitmap/.installed
	GAITMAP_PYTHON=$(VENV)-gaitmap/bin/python $(BIN)/python -m tests.benchmarks.report $(SECTIONS) --write docs/performance.md

# Pins the newest versions that pyproject.toml allows. PyTorch's own build label and GPU libraries vary by machine.
lock:
	$(PYTHON) -m venv --clear $(VENV)-lock
	$(VENV)-lock/bin/python -m pip install --quiet torch==2.13.0 --editable ".[dev]"
	$(VENV)-lock/bin/python -m pip freeze --exclude-editable \
		| sed -E 's/\+cpu$$//; /^(nvidia-|cuda-|triton=)/d' > requirements.lock
	rm -rf $(VENV)-lock

chromium: $(VENV)/.dev
	@tests/install-system-package chromium chromium-browser google-chrome || $(BIN)/playwright install chromium

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) .
	touch $@

$(VENV)/.dev: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) ".[dev]"
	touch $@ $(VENV)/.runtime

# gaitmap needs older libraries, and gaitmap_mad is copyleft, so they stay out of kneelab's environment.
$(VENV)-gaitmap/.installed:
	$(PYTHON) -m venv $(VENV)-gaitmap
	$(VENV)-gaitmap/bin/python -m pip install --quiet gaitmap==2.6.0 gaitmap_mad==2.6.0
	touch $@
