# Included by the top-level Makefile. Run from the top of the checkout.

.PHONY: gltf-conformance-setup

gltf-conformance-setup: tests/gltf_conformance/node_modules/.package-lock.json

tests/gltf_conformance/node_modules/.package-lock.json: tests/gltf_conformance/package-lock.json
	@command -v npm >/dev/null || $(INSTALL) "the glTF validator" nodejs npm
	cd tests/gltf_conformance && npm ci --no-audit --no-fund --ignore-scripts
