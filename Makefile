# Needs the Python of .python-version, make and a C compiler. Everything else goes into $(VENV).
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(shell find src -name '*.pyx' -o -name '*.pxd' -o -name '*.h')

# The path of the first of these Python versions that is installed, with or without pyenv.
find_python = $(shell for version in $(1); do for selected in $$version system; do \
	PYENV_VERSION=$$selected python$$version -c 'import ensurepip, sys; print(sys.executable)' \
	2>/dev/null && exit; done; done)
# The same, or an error that says to install one or to set the variable $(2).
require_python = $(or $(call find_python,$(1)),$(error Python $(firstword $(1)) with its venv module \
	was not found. Install it, as with `uv python install $(firstword $(1))` or `pyenv install \
	$(firstword $(1))`, or give an interpreter with $(2)=/path/to/python))
PYTHON ?= $(call require_python,$(shell cat .python-version),PYTHON)
LATEST_PYTHON ?= $(call require_python,3.15,LATEST_PYTHON)
PAIRTOOLS_PYTHON ?= $(call require_python,3.12 3.11,PAIRTOOLS_PYTHON)

.PHONY: build demo docs test tools test-tools lint build-sanitize sanitize races fuzz \
	check-install check-all bench bench-scale run-bench clean

build: $(VENV)/.built

demo: build
	$(BIN)/python benchmarks/demo.py

test: build $(VENV)/.group-test
	$(BIN)/python -m pytest -n auto $(ARGS)

# The manual as a site, in build/docs. A broken link or any other warning fails it.
docs: build $(VENV)/.group-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --keep-going docs build/docs

# Adds other programs, whose tests are skipped without them.
tools: $(VENV)/.group-tools $(VENV)/.group-tree-tools $(BIN)/pairtools
test-tools: tools test

# ETE is compiled from source, and only has to read small files.
$(VENV)/.group-tree-tools: export CFLAGS = -O0

lint: build $(VENV)/.group-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@echo cython-lint; PATH="$(BIN):$$PATH" cython-lint $(filter-out %.h,$(KERNELS))
	$(BIN)/mypy src
	@echo stubtest; $(BIN)/python -m mypy.stubtest --mypy-config-file pyproject.toml \
		--allowlist tests/stubtest_allowlist.txt \
		$(subst /,.,$(patsubst src/%.pyx,%,$(filter %.pyx,$(KERNELS))))

# These three build beside the usual build. Python itself is not instrumented, so the runtime is
# preloaded, and what the interpreter keeps until its exit is not counted as leaked.
checked_build = STRANDLINE_BUILD=$(1) $(BIN)/python setup.py --quiet build --build-base build/$(1) \
	--build-lib build/$(1)/lib
CHECKED_RUN = PYTHONPATH=build/$@/lib ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1

# Needs GCC. ARGS=tests adds these tests, which spend their time in other programs or in Python.
NON_KERNEL_TESTS := against_tools other_tools other_programs test_dask test_urls test_typing \
	test_manual test_help test_examples test_imports test_docstrings test_drawing test_every_byte \
	five_thousand_files thousand_calls forked_workers left_open balancing supports_touch \
	more_than_two_gibibytes
# With malloc, Python's objects of up to 512 bytes are checked too, in half as much time again.
PYTHON_ALLOCATOR ?= pymalloc
RUNTIMES := libasan.so libubsan.so libstdc++.so.6
SANITIZED = $(CHECKED_RUN):malloc_context_size=2 PYTHONMALLOC=$(PYTHON_ALLOCATOR) \
	LD_PRELOAD="$(foreach name,$(RUNTIMES),$$(gcc -print-file-name=$(name)))" \
	$(BIN)/python -m pytest -n auto --capture=sys
build-sanitize: build
	$(call checked_build,sanitize)

sanitize: build-sanitize $(VENV)/.group-test
	$(SANITIZED) $(or $(ARGS),tests -k "$(foreach name,$(NON_KERNEL_TESTS),not $(name) and) test")
	STRANDLINE_MAPPED=1 $(SANITIZED) tests/test_threads.py

# Needs GCC. ThreadSanitizer cannot start where addresses are as random as newer kernels make them.
races: build $(VENV)/.group-test
	$(call checked_build,races)
	PYTHONPATH=build/$@/lib TSAN_OPTIONS=halt_on_error=1 OPENBLAS_NUM_THREADS=1 setarch -R \
		env LD_PRELOAD="$$(gcc -print-file-name=libtsan.so)" \
		$(BIN)/python -m pytest --capture=sys $(or $(ARGS),tests/test_threads.py)

# Needs Clang. For example: make fuzz ARGS="gfa -runs=200000". Python keeps its own allocator for
# small objects here, as ASan's would slow it severalfold; the kernels' buffers come from malloc.
fuzz: build $(VENV)/.group-fuzz
	CC=clang LDSHARED="clang -shared" $(call checked_build,fuzz)
	$(CHECKED_RUN):malloc_context_size=0:quarantine_size_mb=16 \
		LD_PRELOAD="$$($(BIN)/python -c 'import atheris; print(atheris.path())')/asan_with_fuzzer.so" \
		$(BIN)/python tests/fuzz.py $(ARGS)

# Installs a wheel outside the checkout, on the latest Python, and runs a selection of the tests.
check-install: $(VENV)/.group-install
	$(BIN)/python tests/check_install.py --python $(LATEST_PYTHON) $(ARGS)

# The checks that are too slow for .ci/run. Needs GCC.
check-all: tools
	$(MAKE) test ARGS="-m hypothesis --hypothesis-profile=thorough"
	$(MAKE) sanitize ARGS=tests PYTHON_ALLOCATOR=malloc
	$(MAKE) races
	$(MAKE) check-install ARGS="--all-tests wheel"
	$(MAKE) check-install LATEST_PYTHON=$(BIN)/python ARGS="sdist git"

# The benchmarks have their own environment. One peer needs numba, which would hold the tests at an
# older numpy and so hide its deprecations.
bench:
	$(MAKE) run-bench VENV=.venv-bench ARGS='benchmarks $(or $(ARGS),--chart docs/speed.png)'

# Billions of rows through pipes, and hundreds of millions on 25 GB of disk.
bench-scale:
	$(MAKE) run-bench VENV=.venv-bench ARGS='benchmarks/scale.py $(ARGS)'

run-bench: build tools $(VENV)/.group-bench
	$(BIN)/python -m pytest -q $(ARGS)

clean:
	rm -rf build dist src/*.egg-info $(VENV)/.built
	find src -name '*.so' -delete

$(VENV)/.made: .python-version
	$(PYTHON) -m venv --clear $(VENV)
	touch $@

# pairtools imports a module that Python 3.13 removed, so it runs as a program from an environment
# of its own. It is built without isolation, against the pysam that it will run with.
.venv-pairtools/.made: pyproject.toml
	$(PAIRTOOLS_PYTHON) -m venv --upgrade-deps $(@D) >/dev/null
	$(@D)/bin/python -m pip install --quiet --group pairtools-build
	$(@D)/bin/python -m pip install --quiet --no-build-isolation --group pairtools
	touch $@

$(BIN)/pairtools: .venv-pairtools/.made | $(VENV)/.made
	ln -sf "$(CURDIR)/.venv-pairtools/bin/pairtools" $@

$(VENV)/.group-%: pyproject.toml $(VENV)/.made
	$(BIN)/python -m pip install --quiet --upgrade --group $*
	touch $@

# pip compiles everything afresh, so a change to the kernels alone goes through setup.py.
$(VENV)/.built: $(VENV)/.group-build setup.py $(KERNELS)
	$(if $(filter-out $(KERNELS),$?), \
		$(BIN)/python -m pip install --quiet --no-build-isolation --editable ., \
		$(BIN)/python setup.py --quiet build_ext --inplace)
	touch $@
