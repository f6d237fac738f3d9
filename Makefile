# make demo          drive a simulated fleet past a target over ROS 2 (ARGS="..." adds flags)
# make gazebo        drive a robot through a room in a real Gazebo (SCENARIO=... names another)
# make test          run the tests (ARGS="..." goes to pytest)
# make test-slow     run the tests that take long
# make test-gazebo   run the tests that need a real Gazebo
# make lint          check format, style and types
# make test-humble   run the tests that need no ROS on the library versions of ROS 2 Humble
#
# Each target installs what it needs into a virtual environment in this folder.

PYTHON ?= python3
PYTHON310 ?= python3.10

# A sourced ROS 2 is used as it is. Without one, the `ros` extra brings rclpy as wheels.
SOURCED := $(if $(ROS_DISTRO),$(shell $(PYTHON) -c "import rclpy" 2>/dev/null && echo yes))
ifeq ($(SOURCED),yes)
VENV := .venv-$(ROS_DISTRO)
VENV_FLAGS := --system-site-packages
PROJECT := .
else
VENV := .venv
PROJECT := .[ros]
endif

RUN := $(VENV)/bin/python -m
INSTALL := pip install --quiet --disable-pip-version-check
KERNELS := $(wildcard kernels/*)
LINTERS := ruff==0.17.8 mypy==2.5.0 types-PyYAML
HUMBLE := numpy==1.21.5 scipy==1.8.0 matplotlib==3.5.1 pillow==9.0.1 shapely==1.8.0 \
	pyparsing==2.4.7 pytest==6.2.5 pytest-xdist==2.5.0

# A Gazebo on the PATH is used as it is. Without one, micromamba installs Harmonic in this folder.
SCENARIO ?= room
GAZEBO_PACKAGES ?= gz-sim8 gz-tools2
HAS_GAZEBO = gz sim --versions 2>/dev/null | grep -Eq '^([89]|[1-9][0-9])\.'
WITH_GAZEBO = $(HAS_GAZEBO) || export PATH="$(CURDIR)/.gazebo/bin:$$PATH";

# The estimator's matrices are small: more threads only spin.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: demo gazebo test test-slow test-gazebo lint test-humble clean install-gazebo

demo: $(VENV)/.demo
	$(RUN) shape_estimation demo $(ARGS)

gazebo: install-gazebo $(VENV)/.demo
	@$(WITH_GAZEBO) $(RUN) shape_estimation demo "$(SCENARIO)" --gazebo $(ARGS)

test-gazebo: install-gazebo $(VENV)/.test
	@$(WITH_GAZEBO) $(RUN) pytest -m gazebo test/gazebo $(ARGS)

install-gazebo:
	@if $(HAS_GAZEBO) || test -f .gazebo/.installed; then :; \
	elif command -v micromamba >/dev/null; then \
		echo "Installing Gazebo from conda-forge into .gazebo (3 GB)."; \
		rm -rf .gazebo && micromamba create --quiet --yes --prefix "$(CURDIR)/.gazebo" \
			--override-channels --channel conda-forge $(GAZEBO_PACKAGES) && \
		touch .gazebo/COLCON_IGNORE .gazebo/.installed; \
	else \
		echo "No Gazebo: install micromamba and run this again, or put Harmonic's gz on the PATH." >&2; \
		exit 1; \
	fi

test: $(VENV)/.test
	$(RUN) pytest --numprocesses 2 $(ARGS)

test-slow: $(VENV)/.test
	$(RUN) pytest --numprocesses 2 -m slow $(ARGS)

lint: $(VENV)/.lint
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

test-humble: .venv-py310/.test
	PYTHONPATH= .venv-py310/bin/python -m pytest --numprocesses 2 $(ARGS)

clean:
	rm -rf .gazebo .venv .venv-* *.egg-info *.so .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(VENV)/.demo: setup.py $(KERNELS)
	$(PYTHON) -m venv $(VENV_FLAGS) $(VENV)
	$(RUN) $(INSTALL) --editable "$(PROJECT)"
	@touch $@

$(VENV)/.test: $(VENV)/.demo Makefile
	$(RUN) $(INSTALL) pytest-xdist --editable ".[bags,dxf,mujoco,test]"
	@touch $@

$(VENV)/.lint: $(VENV)/.test Makefile
	$(RUN) $(INSTALL) $(LINTERS)
	@touch $@

.venv-py310/.test: setup.py Makefile $(KERNELS)
	$(PYTHON310) -m venv .venv-py310
	PYTHONPATH= .venv-py310/bin/python -m $(INSTALL) $(HUMBLE) --editable ".[test]"
	@touch $@
