PYTHON ?= python3
BIN := .venv/bin
NATIVE := $(shell find . -name .venv -prune -o -name build -prune -o \( -name '*.pyx' -o -name '*.pxd' \) -print)

.PHONY: build demo test lint clean

build: .venv/.built

demo: build
	$(BIN)/ied demo

test: lint
	$(BIN)/pytest -q -n 2

lint: build
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $(NATIVE)
	$(BIN)/mypy

clean:
	rm -rf .venv build dist *.egg-info
	find . -name '*.so' -delete

# The dependencies go in first, so that the native modules compile once, in place.
.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -c "import tomllib; p = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
	print(*p['dependencies'], *p['optional-dependencies']['dev'], sep='\n')" > .venv/requirements.txt
	$(BIN)/pip install -q --no-compile -r .venv/requirements.txt
	$(BIN)/pip install -q --no-build-isolation --no-deps -e .
	touch $@ .venv/.built

.venv/.built: .venv/.installed setup.py $(NATIVE)
	$(BIN)/python setup.py -q build_ext --inplace
	touch $@
