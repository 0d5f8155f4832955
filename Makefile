# A front for CMake. `make` builds build/catenet, build/libcatenet.{a,so} and build/drill.
# docs/testing.md describes the other targets.

JOBS ?= $(shell nproc)
PYTHON ?= /usr/bin/python3
CMAKE_FLAGS ?=
MUTATE ?= lib/tcp
FUZZ_LIMIT ?= -runs=3000
# How far the static analyser follows each function. Clang's own 225000 takes four times as long.
LINT_NODES ?= 20000
SOURCES = $(shell find include lib cmd examples tests bench fuzz -name '*.[ch]')

.PHONY: all demo package static single-file test test-static test-systems test-sid test-sanitized test-clang test-cross fuzz mutate mutate-conformance coverage lint format bench clean

# $(call build,DIRECTORY,FLAGS[,TARGET])
build = cmake -S . -B $(1) --log-level=WARNING $(2) $(CMAKE_FLAGS) && \
        cmake --build $(1) -j $(JOBS) -t $(or $(3),all) -- \
            $$([ -f $(1)/Makefile ] && echo --no-print-directory)
# 'sudo cmake --install' leaves a manifest that only root could overwrite.
make_package = cd build && rm -f install_manifest.txt && cpack
unit_tests = ctest --test-dir $(1) -j $(JOBS) --output-on-failure $(if $(ONLY),-R $(ONLY))
run_tests = $(unit_tests) && PYTHON=$(PYTHON) scripts/test-end-to-end $(1)

all:
	@scripts/install-packages build
	@$(call build,build)

demo: all
	@scripts/install-packages demo
	@scripts/demo

package: all
	@scripts/install-packages package
	$(make_package)

static:
	@scripts/install-packages build static
	@JOBS=$(JOBS) CMAKE_FLAGS="$(CMAKE_FLAGS)" scripts/build-static

single-file:
	@scripts/install-packages build
	cmake -DOUTPUT=build/single -P cmake/single-file.cmake

# Installed, these would take over the machine's own look-ups.
name_services = scripts/debian unpack name-services nscd systemd-resolved libnss-resolve \
                    libsystemd-shared > /dev/null || echo "The tests with nscd and resolved cannot run"

test:
	@scripts/install-packages build package test
	@$(name_services)
	@$(call build,build,-DCATENET_TESTS=ON)
	scripts/abi check
	$(make_package)
	$(call run_tests,build)

# Some tests look at the plain library, so that is built too.
test-sanitized: all
	@scripts/install-packages test
	@$(name_services)
	@$(call build,build-sanitized,-DCATENET_TESTS=ON -DCATENET_SANITIZE=ON)
	export ASAN_OPTIONS=abort_on_error=1 && $(call run_tests,build-sanitized)

# The tests of the command alone; some need the plain build's tools.
test-static: static
	@scripts/install-packages test
	@$(name_services)
	@$(call build,build,-DCATENET_TESTS=ON)
	CATENET_COMMAND=build-static/catenet PYTHON=$(PYTHON) scripts/test-end-to-end build

test-systems: SUITES = bullseye bookworm trixie
test-sid: SUITES = sid
test-sid: SELECTION = -k test_kernels
test-systems test-sid: static
	@scripts/install-packages package test systems
	@$(name_services)
	@$(call build,build,-DCATENET_TESTS=ON)
	CATENET_SUITES="$(SUITES)" $(PYTHON) -m pytest -q -p no:cacheprovider tests/systems $(SELECTION)

test-clang:
	@scripts/install-packages build headers fuzz
	@$(call build,build-clang,-DCMAKE_C_COMPILER=clang -DCATENET_COMMAND=OFF -DCATENET_TESTS=ON)
	$(call unit_tests,build-clang)

test-cross: test-on-powerpc test-on-aarch64

test-on-%:
	@scripts/install-packages build cross
	@$(call build,build-$*,--toolchain cmake/targets/emulated-linux.cmake \
	    -DCMAKE_SYSTEM_PROCESSOR=$* -DCATENET_COMMAND=OFF -DCATENET_TESTS=ON)
	$(call unit_tests,build-$*)

fuzz:
	@scripts/install-packages build headers fuzz
	@$(call build,build-fuzz,-DCMAKE_C_COMPILER=clang -DCATENET_TESTS=ON -DCATENET_SANITIZE=ON \
	    -DCATENET_FUZZ=ON,fuzzers)
	scripts/fuzz build-fuzz $(FUZZ_LIMIT)

# They need the objects of the library, and of the tests that reach it through its API.
mutate: MUTATOR = mutate.py $(MUTATE)
mutate-conformance: MUTATOR = conformance.py $(ROWS)
mutate mutate-conformance:
	@scripts/install-packages build headers
	@$(call build,build-mutate,-DCMAKE_BUILD_TYPE=None -DCMAKE_C_FLAGS=-O1 -DCATENET_ASSERT=ON \
	    -DCATENET_TRACE=ON -DCATENET_COMMAND=OFF -DCATENET_TESTS=ON,test_objects)
	@$(PYTHON) tests/e2e/state_scripts.py build-mutate/states
	$(PYTHON) tests/mutation/$(MUTATOR)

coverage:
	@scripts/install-packages build headers coverage
	@$(call build,build-coverage,-DCMAKE_BUILD_TYPE=Debug '-DCMAKE_C_FLAGS=-Og --coverage' \
	    -DCATENET_COMMAND=OFF -DCATENET_TESTS=ON)
	@find build-coverage -name '*.gcda' -delete
	$(call unit_tests,build-coverage)
	gcovr -j $(JOBS) --filter lib --print-summary --fail-under-line 90 \
	    --html-details build-coverage/index.html build-coverage/CMakeFiles/catenet_objects.dir

lint:
	@scripts/install-packages build headers lint
	@cmake -S . -B build-lint --log-level=WARNING -DCATENET_TESTS=ON -DCATENET_ASSERT=ON \
	    -DCATENET_TRACE=ON $(CMAKE_FLAGS)
	@clang-format --dry-run --Werror $(SOURCES)
	@printf '%s\n' $(filter %.c,$(SOURCES)) | xargs -P $(JOBS) -n 1 clang-tidy -p build-lint --quiet \
	    --extra-arg=-fno-caret-diagnostics --extra-arg=-Wno-ignored-optimization-argument \
	    --extra-arg=-Wno-unused-command-line-argument \
	    $(addprefix --extra-arg=,-Xclang -analyzer-config -Xclang max-nodes=$(LINT_NODES))
	$(PYTHON) -m flake8
	$(PYTHON) -m mypy --strict --cache-dir=build-lint/mypy bench tests/mutation

format:
	@clang-format -i $(SOURCES)

bench:
	@scripts/install-packages build test bench systems
	@$(call build,build,-DCATENET_TESTS=ON -DCATENET_LWIP_SOURCE=$$(scripts/debian source bookworm lwip)/source/src)
	bench/gateway.py build
	build/bench/speed
	build/bench/scale
	build/bench/attack_cost
	build/bench/paths
	build/bench/ack_work
	bench/shaped.py build/catenet
	tests/systems/in-trixie bench/pasta.py iperf3 wrk nginx

clean:
	rm -rf build build-*
