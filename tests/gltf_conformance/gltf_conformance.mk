# Included by the top-level Makefile. Run from the top of the checkout.

.PHONY: gltf-conformance-setup

gltf-conformance-setup: tests/gltf_conformance/node_modules/.package-lock.json

tests/gltf_conformance/node_modules/.package-lock.json: tests/gltf_conformance/package-lock.json
	@if ! command -v npm >/dev/null; then \
		as_root=$$([ "$$(id -u)" = 0 ] || echo sudo); \
		$$as_root apt-get update -qq && $$as_root apt-get install -y -qq --no-install-recommends nodejs npm; \
	fi
	cd tests/gltf_conformance && npm ci --no-audit --no-fund --ignore-scripts
