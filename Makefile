# Everything is installed into .venv, .venv-jazzy and .venv-humble, here in the checkout.
PYTHON ?= python3
BIN := .venv/bin
PIP := -m pip install --quiet --disable-pip-version-check
# rclpy handles SIGTERM itself, so a time limit has to end in SIGKILL.
LIMIT := timeout --foreground --kill-after=10

export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST

# A sourced ROS 2 is used where there is one. Its Python packages come from the system.
ifdef AMENT_PREFIX_PATH
VENV_FLAGS := --system-site-packages
else
WHEELS := -r requirements/kilted.txt
MESSAGES := .venv/tf2_msgs .venv/px4_msgs
endif
NO_ROS := env -u PYTHONPATH -u LD_LIBRARY_PATH -u AMENT_PREFIX_PATH -u RMW_IMPLEMENTATION

# BLAS threads would only fight.
PYTEST := env OPENBLAS_NUM_THREADS=1 $(LIMIT) 1500
PARALLEL := -m pytest -q --dist worksteal --maxprocesses 8 -n auto

# Humble's Python, where there is one. The library's tests also run on its NumPy, SciPy and Cython.
PYTHON_310 ?= $(firstword $(wildcard /usr/bin/python3.10 $(HOME)/.pyenv/versions/3.10.*/bin/python))

.PHONY: demo test dds kilted jazzy humble fuzz quick lint benchmark fit compile browser clean

demo: compile
	$(LIMIT) 120 $(BIN)/python -m runge_attitude.ros.demo

# Jazzy's NumPy and SciPy lie between Humble's and Kilted's, so it leaves them what Humble runs.
ON_JAZZY := $(if $(PYTHON_310),(ros or slow) and )not once

# Tests over DDS mostly wait. So they start at once, and the others take the CPU that they leave.
test: lint browser $(MESSAGES) .venv-jazzy/ready
	$(if $(PYTHON_310),,@echo "There is no Python 3.10, so Humble's versions are not tested.")
	$(MAKE) --jobs 3 --output-sync dds kilted jazzy $(if $(PYTHON_310),humble)

dds:
	$(PYTEST) $(BIN)/python $(PARALLEL) test/ros

kilted:
	$(PYTEST) nice $(BIN)/python $(PARALLEL) --ignore test/ros

jazzy: .venv-jazzy/ready
	$(NO_ROS) $(PYTEST) .venv-jazzy/bin/python $(PARALLEL) -m "$(ON_JAZZY)"

humble: .venv-humble/installed
	$(NO_ROS) $(PYTEST) nice .venv-humble/bin/pytest -q --dist worksteal -n auto --ignore test/ros \
		-m "not (ros or slow or once)"

FUZZ_S ?= 60
FUZZED ?= mcap ros1 sqlite cdr table parameters $(if $(RUNGE_ATTITUDE_DATA),ulog dataflash)
fuzz: compile .venv/checks
	$(BIN)/python $(PIP) atheris
	for kind in $(FUZZED); do \
		$(LIMIT) $$(($(FUZZ_S) + 120)) $(BIN)/python test/fuzz.py $$kind -max_total_time=$(FUZZ_S) || exit; done

quick: compile .venv/checks
	$(PYTEST) $(BIN)/python $(PARALLEL) -m "not (ros or slow or once)"

lint: compile .venv/checks
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

BENCHMARKS ?= speed node replay accuracy heading navigation_grade calibration alignment coning timing real_motion interpolation derivatives
benchmark: compile .venv/peers
	for name in $(BENCHMARKS); do $(LIMIT) 3600 $(BIN)/python benchmarks/$$name.py || exit; done

fit: compile .venv/checks
	$(LIMIT) 14400 $(BIN)/python scripts/fit.py

compile: .venv/ready
	@echo "Compiling what has changed. The first time takes about a minute."
	$(BIN)/python setup.py --quiet build_ext --inplace --parallel $(shell nproc)

# The report's tests skip without a browser. Only root, as in a container, gets one installed.
browser:
	@if ! command -v chromium >/dev/null && [ "$$(id -u)" = 0 ] && grep -qs ^ID=debian /etc/os-release; \
	then apt-get update -qq && apt-get install -y -qq chromium >/dev/null; fi

# Cython comes last, so that the editable install leaves compiling to the incremental `compile`.
.venv/ready: setup.py package.xml requirements/kilted.txt
	$(PYTHON) -m venv $(VENV_FLAGS) .venv
	$(BIN)/python $(PIP) "setuptools>=70.1" $(WHEELS)
	$(BIN)/python $(PIP) --no-build-isolation --editable .
	$(BIN)/python $(PIP) "Cython>=3"
	touch $@

.venv/checks: .venv/ready requirements/checks.txt requirements/tests.txt
	$(BIN)/python $(PIP) -r requirements/checks.txt
	touch $@

.venv/%_msgs: .venv/ready requirements/messages.txt
	$(BIN)/python $(PIP) -r requirements/messages.txt
	export PATH="$(CURDIR)/$(BIN):$$PATH" AMENT_PREFIX_PATH="$(CURDIR)/.venv"; \
	cmake -S test/messages/$(@F) -B build/$(@F) -DBUILD_TESTING=OFF \
		-DCMAKE_PREFIX_PATH="$$AMENT_PREFIX_PATH" -DCMAKE_INSTALL_PREFIX="$$AMENT_PREFIX_PATH" \
		-DCMAKE_INSTALL_RPATH="$$AMENT_PREFIX_PATH/lib" \
		-DPython3_EXECUTABLE="$(CURDIR)/$(BIN)/python" >/dev/null && \
	cmake --build build/$(@F) --target install >/dev/null
	touch $@

.venv/peers: .venv/ready requirements/peers.txt
	$(BIN)/python $(PIP) -r requirements/peers.txt
	touch $@

.venv-jazzy/ready: setup.py package.xml requirements/jazzy.txt requirements/tests.txt
	$(NO_ROS) $(PYTHON) -m venv .venv-jazzy
	$(NO_ROS) .venv-jazzy/bin/python $(PIP) "setuptools>=70.1"
	$(NO_ROS) .venv-jazzy/bin/python $(PIP) --no-build-isolation --editable . \
		-r requirements/jazzy.txt -r requirements/tests.txt
	touch $@

.venv-humble/ready: setup.py requirements/humble.txt requirements/tests.txt
	$(NO_ROS) $(PYTHON_310) -m venv .venv-humble
	$(NO_ROS) .venv-humble/bin/python $(PIP) "setuptools>=70.1" \
		-r requirements/humble.txt -r requirements/tests.txt
	touch $@

# Installed and not editable, so that its compiled modules stay apart from the others'.
SOURCES := $(shell find runge_attitude compiling config launch -type f ! -name '*.so' ! -name '*.pyc' \
	! -name '*.digests')
.venv-humble/installed: .venv-humble/ready package.xml $(SOURCES)
	$(NO_ROS) .venv-humble/bin/python setup.py --quiet build_ext --parallel $(shell nproc)
	$(NO_ROS) .venv-humble/bin/python $(PIP) --no-build-isolation --no-deps --force-reinstall .
	touch $@

clean:
	rm -rf .venv .venv-jazzy .venv-humble build out *.egg-info
	find runge_attitude \( -name '*.so' -o -name '*.digests' \) -delete
