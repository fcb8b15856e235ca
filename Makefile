VENV ?= .venv
PYTHON := $(VENV)/bin/python
PIP := $(PYTHON) -m pip --quiet
INSTALL := .ci/install-packages
# Tests are many small processes, which BLAS threads only slow down.
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo check test lint python-lint setup compiled body-network

demo: $(VENV)/.installed
	$(PYTHON) -m gaitcast demo

check: python-lint
	$(PYTHON) -m pytest --numprocesses 2 tests/maths tests/core tests/test_tracker.py

test: setup lint compiled
	$(PYTHON) -m pytest --numprocesses 2 --dist loadfile

lint: python-lint web-lint

python-lint: $(VENV)/.developing
	$(PYTHON) -m ruff check
	$(PYTHON) -m ruff format --check
	$(PYTHON) -m mypy
	$(VENV)/bin/lint-imports --no-cache

# An install carries on in plain Python if this fails; here a failure is an error.
compiled: $(VENV)/.developing
	$(PYTHON) backend/compile_tick.py

# Trains the body network from scratch, in about three hours. The subjects held out are for making choices.
HELD_OUT := cmu_01 cmu_06 cmu_10 cmu_12 cmu_15 cmu_17 cmu_26 cmu_27
body-network: $(VENV)/.developing
	$(PYTHON) -m gaitcast train "$(GAITCAST_DATA)/mocap" "$(GAITCAST_DATA)/mocap_more" --bfloat16 \
		$(addprefix --hold-out ,$(HELD_OUT)) --credits backend/gaitcast/weights/credits.csv --out-dir runs/body

setup: $(VENV)/.developing gltf-conformance-setup blender-setup unity-setup live-setup library-setup web-setup

$(VENV)/.installed: pyproject.toml
	python3 -m venv $(VENV)
	$(PIP) install --editable .
	touch $@

# Torch is pinned here so that one known build is tested.
$(VENV)/.developing: $(VENV)/.installed
	$(PIP) install torch==2.13.0
	$(PIP) install --editable ".[library,train,trajectory,dev]"
	touch $@

include tests/gltf_conformance/gltf_conformance.mk blender_addon/blender.mk tests/unity/unity.mk tests/live/live.mk tests/library/library.mk backend/web/web.mk docs/results.mk
