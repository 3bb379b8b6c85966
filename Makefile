# `make demo` and `make test` need only Python 3.11+ and a C++20 compiler. They install the rest into .venv.
PYTHON ?= python3
VENV ?= .venv
BUILD := build/python
export PATH := $(abspath $(VENV))/bin:$(PATH)
# The tests start Python hundreds of times, and each start would compile its imports again without a cache.
unexport PYTHONDONTWRITEBYTECODE
export PYTHONPYCACHEPREFIX := $(abspath build/pycache)
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check install --quiet --no-compile

# Parallel tests share the cores, so a thread that waits must not spin.
SHARING_CORES := OMP_WAIT_POLICY=passive OPENBLAS_NUM_THREADS=1

CPP_FILES = $(shell find cpp bench examples -name '*.cpp' -o -name '*.hpp')

.PHONY: demo test bench lint format install clean

DEMO := build/demo
PLAN_EFFORT ?= 1
BATCH := $(DEMO)/plan.json --samples examples/screening/today.csv
INSTRUMENT := $(BIN)/python examples/screening/simulate_batch.py

demo: install
	mkdir -p $(DEMO)
	$(BIN)/sqgt plan -n 96 --prevalence 0.02 --ct 40 --assay qpcr --effort $(PLAN_EFFORT) -o $(DEMO)/plan.json
	$(BIN)/sqgt worklist $(BATCH) --volume 5 -o $(DEMO)/worklist.csv
	$(BIN)/sqgt worklist $(BATCH) --volume 5 -o $(DEMO)/sheet.html
	$(INSTRUMENT) $(DEMO)/worklist.csv > $(DEMO)/run.csv
	$(BIN)/sqgt decode $(BATCH) $(DEMO)/run.csv -o $(DEMO)/calls.csv
	$(INSTRUMENT) $(DEMO)/calls.csv > $(DEMO)/retests.csv
	$(BIN)/sqgt decode $(BATCH) $(DEMO)/run.csv --retests $(DEMO)/retests.csv -o $(DEMO)/report.html
	@echo "Open $(DEMO)/sheet.html and $(DEMO)/report.html in a browser."

test: install $(VENV)/test.done
	$(BIN)/cmake --build $(BUILD) --target sqgt_tests
	$(BIN)/ctest --test-dir $(BUILD) --output-on-failure --parallel 2
	$(SHARING_CORES) $(BIN)/python -m pytest --numprocesses logical --maxprocesses 4

bench: install $(VENV)/bench.done
	$(BIN)/python -m bench

lint: install $(VENV)/test.done $(VENV)/lint.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CPP_FILES)
	$(BIN)/python .ci/tidy.py $(BUILD)

format: $(VENV)/lint.done
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(CPP_FILES)

# The build folder is kept, so this recompiles only what has changed.
install: $(VENV)/build.done
	$(PIP) --no-build-isolation -C build-dir=$(BUILD) -C "build.targets=_core;sqgt_json" -C cmake.define.SQGT_TESTS=ON \
	  -C cmake.define.CMAKE_EXPORT_COMPILE_COMMANDS=ON .

$(VENV)/%.done: requirements/%.txt | $(BIN)/python
	$(PIP) -r $<
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

clean:
	rm -rf build dist wheelhouse $(VENV)
