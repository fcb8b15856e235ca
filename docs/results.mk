# Included by the top-level Makefile. `make results ONLY=pose,steps` rebuilds only those tables.

.PHONY: results

results: compiled
	$(PYTHON) -m gaitcast.evaluation.results docs/results.md --only "$(ONLY)"
