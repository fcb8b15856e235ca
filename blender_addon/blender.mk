# Included by the top-level Makefile, which sets PYTHON. Run from the top of the checkout.

# bpy needs exactly Python 3.11, whichever Python the project itself runs on.
BPY_PYTHON ?= $(shell $(PYTHON) -c 'import sys; print(sys.executable if sys.version_info[:2] == (3, 11) else "python3.11")')
BLENDER_LIBRARIES = libgl1 libgomp1 libice6 libsm6 libx11-6 libxfixes3 libxi6 libxkbcommon0 libxrender1 libxxf86vm1
BPY_4.2 = 4.2.0
BPY_5.0 = 5.0.1

.PHONY: blender-addon blender-setup blender-libraries blender-bench

blender-addon:
	$(PYTHON) blender_addon/build.py dist

blender-setup: blender-libraries .venv-blender-4.2/.ready .venv-blender-5.0/.ready

blender-libraries:
	@dpkg -s $(BLENDER_LIBRARIES) >/dev/null 2>&1 || $(INSTALL) "Blender" $(BLENDER_LIBRARIES)

.venv-blender-%/.ready: | blender-libraries
	$(BPY_PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet "bpy==$(BPY_$*)"
	$(@D)/bin/python -c "import bpy"
	touch $@

blender-bench: blender-setup
	cd tests && $(abspath $(PYTHON)) -m blender.benchmark
