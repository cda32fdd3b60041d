# Each target does its own set-up, in a virtual environment: on the sourced ROS if there is one,
# and otherwise with ROS from PyPI (Linux on x86_64). `ROS=jazzy` picks that distribution's wheels,
# and `ROS=none` leaves ROS out. `TESTS` goes to pytest and `BENCH` to the benchmark.
PYTHON ?= python3
ROS ?= $(if $(AMENT_PREFIX_PATH),sourced,kilted)
VENV ?= .venv$(if $(filter kilted,$(ROS)),,-$(ROS))
BIN = $(VENV)/bin
WHEELS = $(filter kilted jazzy,$(ROS))
PIP = $(BIN)/python -m pip install --quiet --disable-pip-version-check \
	--constraint requirements/$(ROS).txt

export ROS_AUTOMATIC_DISCOVERY_RANGE = LOCALHOST
export LD_LIBRARY_PATH := $(abspath $(VENV))/lib$(if $(LD_LIBRARY_PATH),:$(LD_LIBRARY_PATH))

.PHONY: demo test bench lint docs

demo: $(VENV)/.run
	@$(BIN)/python -m quat_ros demo

test: $(VENV)/.develop
	$(if $(filter none,$(ROS)),,$(BIN)/python test/interfaces/build.py)
	$(BIN)/python -m pytest --numprocesses 2 $(TESTS)

bench: $(VENV)/.develop
	$(BIN)/python -m benchmarks $(BENCH)

lint: $(VENV)/.develop
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.develop
	$(BIN)/python -m docs.generate
	PYTHONPATH=test$(if $(PYTHONPATH),:$(PYTHONPATH)) $(BIN)/python -m docs.pictures

$(VENV)/.run: setup.py requirements/$(ROS).txt
	@echo "Setting up $(VENV) (ROS: $(ROS))"
	$(PYTHON) -m venv $(if $(filter sourced,$(ROS)),--system-site-packages) $(VENV)
	$(PIP) --editable '.$(if $(WHEELS),[ros])'
	@touch $@

$(VENV)/.develop: $(VENV)/.run $(wildcard requirements/*.txt)
	$(PIP) --editable '.[bag,plot,test,ulog,view]' --requirement requirements/develop.txt \
		$(if $(WHEELS),--requirement requirements/generators-$(ROS).txt)
	@touch $@
