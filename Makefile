# A front for CMake. `make` builds build/catenet, build/libcatenet.{a,so} and build/drill.

JOBS ?= $(shell nproc)
PYTHON ?= /usr/bin/python3
CMAKE_FLAGS ?=
SOURCES = $(shell find include src examples tests bench -name '*.[ch]')

.PHONY: all demo test test-sanitized lint format bench clean

# $(call build,DIRECTORY,FLAGS)
build = cmake -S . -B $(1) --log-level=WARNING $(2) $(CMAKE_FLAGS) && \
        cmake --build $(1) -j $(JOBS) -- $$([ -f $(1)/Makefile ] && echo --no-print-directory)
run_tests = ctest --test-dir $(1) -j $(JOBS) --output-on-failure && \
            PYTHON=$(PYTHON) scripts/test-end-to-end $(1)

all:
	@scripts/install-packages build
	@$(call build,build)

demo: all
	@scripts/install-packages demo
	@scripts/demo

test:
	@scripts/install-packages build test
	@$(call build,build,-DCATENET_TESTS=ON)
	$(call run_tests,build)

# Some tests look at the plain library, so that is built too.
test-sanitized: all
	@scripts/install-packages test
	@$(call build,build-sanitized,-DCATENET_TESTS=ON -DCATENET_SANITIZE=ON)
	export ASAN_OPTIONS=abort_on_error=1 && $(call run_tests,build-sanitized)

lint:
	@scripts/install-packages build test lint
	@cmake -S . -B build --log-level=WARNING -DCATENET_TESTS=ON $(CMAKE_FLAGS)
	@clang-format --dry-run --Werror $(SOURCES)
	@printf '%s\n' $(filter %.c,$(SOURCES)) | xargs -P $(JOBS) -n 1 clang-tidy -p build --quiet \
	    --extra-arg=-fno-caret-diagnostics --extra-arg=-Wno-ignored-optimization-argument
	$(PYTHON) -m flake8
	$(PYTHON) -m mypy --strict --cache-dir=build/mypy bench

format:
	clang-format -i $(SOURCES)

bench:
	@scripts/install-packages build test bench
	@$(call build,build,-DCATENET_TESTS=ON)
	bench/gateway.py build
	build/bench/speed
	build/bench/scale
	build/bench/paths
	build/bench/ack_work
	bench/shaped.py build/catenet

clean:
	rm -rf build build-sanitized
