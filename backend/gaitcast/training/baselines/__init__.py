"""Training of the adapted baselines, one folder a paper. Each module has a function `train(request)`."""
