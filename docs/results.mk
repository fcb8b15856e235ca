# Included by the top-level Makefile. `make results ONLY=pose,steps` rebuilds only those tables.

.PHONY: results postures-picture

results: compiled
	$(PYTHON) -m gaitcast.evaluation.results docs/results.md --only "$(ONLY)"

postures-picture: compiled
	$(PYTHON) -m gaitcast.evaluation.results.posture_picture docs/images/postures.png
