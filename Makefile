PYTHON ?= python3
FILE ?= examples/ports.xml
BIN := .venv/bin
export FILE

.PHONY: run test lint build clean

run: build
	$(BIN)/btd-portfolio solve "$$FILE"

test: build
	$(BIN)/pytest -q -n 2

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Compiles only what changed.
build: .venv/installed
	$(BIN)/python setup.py -q build_ext --inplace
	$(BIN)/python -m compileall -q portfolio core decomp configs

# The pattern matches no module: compiling is left to `build`, which keeps its objects between runs.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	BTD_BUILD_ONLY='^$$' $(BIN)/pip install -q --disable-pip-version-check -e '.[experiments,dev]'
	touch $@

clean:
	rm -rf build dist *.egg-info
	find core decomp -name '*.so' -delete
