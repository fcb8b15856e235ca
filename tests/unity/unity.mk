.PHONY: unity-setup unity-assets

# Installs Mono, which the tests of the Unity package run under.
unity-setup:
	@{ command -v mcs && command -v mono; } >/dev/null || $(INSTALL) "the Unity tests" mono-mcs

# Regenerates the package's clips and .meta files.
unity-assets:
	$(PYTHON) unity_bridge/Tools~/generate.py
