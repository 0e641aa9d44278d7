# Everything is installed into .venv and .venv-jazzy, here in the checkout.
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
endif
NO_ROS := env -u PYTHONPATH -u LD_LIBRARY_PATH -u AMENT_PREFIX_PATH -u RMW_IMPLEMENTATION

# Tests over DDS mostly wait, so there are more workers than cores. BLAS threads would only fight.
PYTEST := env OPENBLAS_NUM_THREADS=1 $(LIMIT) 1500
PARALLEL := -m pytest -q --dist worksteal --maxprocesses 8 -n $$((2 * $$(nproc)))

.PHONY: demo test quick lint benchmark compile browser clean

demo: compile
	$(LIMIT) 120 $(BIN)/python -m runge_attitude.ros.demo

test: lint browser .venv-jazzy/ready
	$(PYTEST) $(BIN)/python $(PARALLEL)
	$(NO_ROS) $(PYTEST) .venv-jazzy/bin/python $(PARALLEL) -m "not once"

quick: compile .venv/checks
	$(PYTEST) $(BIN)/python $(PARALLEL) -n auto -m "not (ros or slow or once)"

lint: compile .venv/checks
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

BENCHMARKS ?= speed node replay accuracy coning timing real_motion interpolation derivatives
benchmark: compile .venv/peers
	for name in $(BENCHMARKS); do $(LIMIT) 3600 $(BIN)/python benchmarks/$$name.py || exit; done

compile: .venv/ready
	@echo "Compiling what has changed. The first time takes a minute or two."
	$(BIN)/python setup.py --quiet build_ext --inplace --parallel $(shell nproc)

# The report's tests skip without a browser. Only root, as in a container, gets one installed.
browser:
	@if ! command -v chromium >/dev/null && [ "$$(id -u)" = 0 ] && grep -qs ^ID=debian /etc/os-release; \
	then apt-get update -qq && apt-get install -y -qq chromium >/dev/null; fi

# Cython comes last, so that the editable install leaves compiling to the incremental `compile`.
.venv/ready: setup.py requirements/kilted.txt
	$(PYTHON) -m venv $(VENV_FLAGS) .venv
	$(BIN)/python $(PIP) "setuptools>=70.1" $(WHEELS)
	$(BIN)/python $(PIP) --no-build-isolation --editable .
	$(BIN)/python $(PIP) "Cython>=3"
	touch $@

.venv/checks: .venv/ready requirements/checks.txt requirements/tests.txt
	$(BIN)/python $(PIP) -r requirements/checks.txt
	touch $@

.venv/peers: .venv/ready requirements/peers.txt
	$(BIN)/python $(PIP) -r requirements/peers.txt
	touch $@

.venv-jazzy/ready: setup.py requirements/jazzy.txt requirements/tests.txt
	$(NO_ROS) $(PYTHON) -m venv .venv-jazzy
	$(NO_ROS) .venv-jazzy/bin/python $(PIP) "setuptools>=70.1"
	$(NO_ROS) .venv-jazzy/bin/python $(PIP) --no-build-isolation --editable . \
		-r requirements/jazzy.txt -r requirements/tests.txt
	touch $@

clean:
	rm -rf .venv .venv-jazzy build out *.egg-info
	find runge_attitude -name '*.so' -delete
