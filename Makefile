PYTHON ?= python3
BIN := .venv/bin
NATIVE := $(shell find . -name .venv -prune -o -name build -prune -o \( -name '*.pyx' -o -name '*.pxd' \) -print)

FUZZ_INPUTS ?= 10000000
FUZZ_SEED ?= 1
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all

.PHONY: build demo test pytest lint fuzz check-install clean

# The native modules compile while the dependencies are fetched.
build:
	@$(MAKE) --no-print-directory -j 2 .venv/.built

demo: build
	$(BIN)/ied demo

# The checks run side by side, since many tests mostly wait for a live relay.
test: build
	$(MAKE) --no-print-directory -j 2 --output-sync=target lint pytest

pytest: .venv/.built
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 4 --dist worksteal

lint: .venv/.built
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@PATH="$(BIN):$$PATH" cython-lint $(NATIVE)
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# A copy of the tree gets the sanitizers, so that the ordinary build stays as it is.
fuzz: build
	mkdir -p build/fuzz
	tar -c --exclude='*.so' --exclude=__pycache__ cython_core goose ied linklayer scl sv tests \
		LICENSE README.md pyproject.toml setup.py | tar -x -C build/fuzz
	cp -p tests/fuzz/driver.pyx tests/fuzz/run.py build/fuzz
	cd build/fuzz && export CFLAGS='$(SANITIZE)' LDFLAGS='$(SANITIZE)' && \
		../../$(BIN)/python setup.py -q build_ext --inplace && \
		../../$(BIN)/cython -3 driver.pyx && \
		$(CC) -shared -fPIC -O1 $(SANITIZE) driver.c -o driver.so \
			-I"$$(../../$(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("include"))')"
	cd build/fuzz && LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc ../../$(BIN)/python run.py $(FUZZ_INPUTS) $(FUZZ_SEED)

check-install:
	PYTHON=$(PYTHON) tests/deploy/check_install.sh

clean:
	rm -rf .venv build dist *.egg-info
	find . -name '*.so' -delete

# Of the dependencies' bytecode, only what is imported gets written, which is far quicker than all of it.
unexport PYTHONDONTWRITEBYTECODE
LISTED = $(BIN)/python -c "import tomllib; t = tomllib.load(open('pyproject.toml', 'rb')); print($(1), sep='\n')"

.venv/.tools: pyproject.toml
	$(PYTHON) -m venv .venv
	$(call LISTED,*t['build-system']['requires']) > .venv/tools.txt
	$(BIN)/pip install -q --no-compile -r .venv/tools.txt
	rm -f .venv/.compiled
	touch $@

.venv/.installed: .venv/.tools
	$(call LISTED,*t['project']['dependencies'] + t['project']['optional-dependencies']['dev']) \
		> .venv/requirements.txt
	$(BIN)/pip install -q --no-compile -r .venv/requirements.txt
	touch $@

# The first build installs the project; later ones recompile what has changed.
.venv/.compiled: .venv/.tools setup.py $(NATIVE)
	if [ -e $@ ]; then $(BIN)/python setup.py -q build_ext --inplace; \
	else $(BIN)/pip install -q --no-build-isolation --no-deps -e .; fi
	touch $@

.venv/.built: .venv/.installed .venv/.compiled
	$(BIN)/ied --help > /dev/null
	touch $@
