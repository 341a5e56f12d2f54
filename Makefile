PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCES := pyproject.toml CMakeLists.txt $(shell find native -name '*.?pp')

.PHONY: demo wheel test generated lint fuzz cross-check clang-check clean

demo: $(VENV)/.demo
	@echo "Running the workflow on the example. Its log is results/demo.log"
	@mkdir -p results
	@$(BIN)/possum workflow --configfile config/config.yaml >results/demo.log 2>&1 || \
	  { tail -n 20 results/demo.log; exit 1; }
	@$(BIN)/python benchmarks/demo.py
	@echo
	@cat results/summary.txt

test: $(VENV)/.test
	$(BIN)/pytest -q -n auto

generated: $(VENV)/.demo
	$(BIN)/python tools/generate.py

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(filter native/%,$(SOURCES))
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

# The other architecture's kernels, with Debian's cross compiler and qemu-user, and those for
# AVX-512, with its libsimde-dev.
OTHER := $(if $(filter x86_64,$(shell uname -m)),aarch64,x86_64)
cross-check: $(VENV)/.lint
	$(BIN)/cmake -S . -B build/$(OTHER) -DCMAKE_SYSTEM_NAME=Linux \
	  -DCMAKE_SYSTEM_PROCESSOR=$(OTHER) -DCMAKE_CXX_COMPILER=$(OTHER)-linux-gnu-g++ \
	  -DCMAKE_BUILD_TYPE=Release -DCMAKE_EXE_LINKER_FLAGS=-static -DPOSSUM_WERROR=ON
	$(BIN)/cmake --build build/$(OTHER) --parallel 2
	qemu-$(OTHER) -cpu max build/$(OTHER)/check_kernels

# Clang's warnings, without a build. Most of the time would go into parsing the libraries' headers
# for each file, so those are precompiled.
CLANG ?= clang++
CLANG_FLAGS := -std=c++17 -Wall -Wextra -Wshadow -Werror -Inative
PARSE := $(CLANG) $(CLANG_FLAGS) -fsyntax-only
PYTHON_HEADERS := -isystem "$$($(BIN)/python -m nanobind --include_dir)" \
  -isystem "$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("include"))')"
clang-check: | $(BIN)/python
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check nanobind
	mkdir -p build/clang
	grep -rhE '^#include <([a-z_]+|nanobind/.*)>' native | sort -u >build/clang/libraries.hpp
	$(CLANG) $(CLANG_FLAGS) $(PYTHON_HEADERS) -fpch-instantiate-templates build/clang/libraries.hpp \
	  -o build/clang/libraries.pch
	find native -name '*.cpp' ! -path 'native/isa/*' ! -name emulated_avx512.cpp | \
	  xargs -P 2 -n 8 $(PARSE) $(PYTHON_HEADERS) -include-pch build/clang/libraries.pch
	$(PARSE) native/isa/scalar.cpp
	$(PARSE) --target=x86_64-linux-gnu -mavx2 -mfma native/isa/avx2.cpp
	$(PARSE) --target=x86_64-linux-gnu -mavx512f -mavx512bw -mavx512dq -mfma native/isa/avx512.cpp
	$(PARSE) --target=aarch64-linux-gnu native/isa/neon.cpp
	$(PARSE) -Wno-psabi native/check/emulated_avx512.cpp

# Each parser and store loader for SECONDS, under AddressSanitizer and UBSan. -S keeps Python from
# the editable install.
SECONDS ?= 600
FUZZED := $(addprefix fuzz-,sequences seeds hmms matrices tables library index memory distributions)
fuzz: $(FUZZED)
$(FUZZED): fuzz-%: build/sanitized
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	  ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
	  PYTHONPATH=$<:$$(echo $(VENV)/lib/*/site-packages) \
	  $(BIN)/python -S tests/fuzzing.py $* --seconds $(SECONDS)

build/sanitized: $(VENV)/.test $(shell find src -name '*.py')
	POSSUM_SANITIZE=ON $(BIN)/python -m pip install --quiet --no-deps --upgrade --target $@ \
	  --config-settings build-dir=build/sanitized-objects .
	touch $@

# An sdist, and from it a wheel for this version of Python and any Linux with glibc 2.17 or later.
# conda-forge's compiler brings that old glibc to link against.
CONDA ?= micromamba
ARCH := $(shell uname -m)
PLATFORM := $(if $(filter x86_64,$(ARCH)),linux-64,linux-$(ARCH))
TOOLCHAIN := $(abspath build/toolchain)
wheel: | $(TOOLCHAIN) $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check auditwheel build patchelf
	rm -rf dist
	CXX=$(TOOLCHAIN)/bin/$(ARCH)-conda-linux-gnu-g++ LDFLAGS="-static-libstdc++ -static-libgcc" \
	  $(BIN)/python -m build
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair --plat manylinux_2_17_$(ARCH) -w dist dist/*.whl
	rm dist/*-linux_$(ARCH).whl

$(TOOLCHAIN):
	$(CONDA) create --yes --quiet --prefix $@ --override-channels --channel conda-forge \
	  gxx_impl_$(PLATFORM) sysroot_$(PLATFORM)=2.17

clean:
	rm -rf $(VENV) build dist results .snakemake

$(BIN)/python:
	@$(PYTHON) -m venv $(VENV)

# Each stamp stands for the package with one of its extras, which holds the one before it.
$(VENV)/.demo $(VENV)/.test $(VENV)/.lint: $(VENV)/.%: $(SOURCES) | $(BIN)/python
	@echo "Installing into $(VENV), which takes a few minutes"
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@$(BIN)/python -m compileall -q src
	@touch $(VENV)/.demo $(if $(filter test lint,$*),$(VENV)/.test) $@
