.PHONY: unity-setup unity-assets

# Installs Mono, which the tests of the Unity package run under.
unity-setup:
	@if ! { command -v mcs && command -v mono; } >/dev/null; then \
		sudo=$$([ "$$(id -u)" = 0 ] || echo sudo); \
		$$sudo apt-get update -q && \
		$$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -q --no-install-recommends mono-mcs; \
	fi

# Regenerates the package's clips and .meta files.
unity-assets:
	$(PYTHON) unity_bridge/Tools~/generate.py
