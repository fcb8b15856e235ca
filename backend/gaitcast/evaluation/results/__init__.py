"""The tables of `docs/results.md`. `make results` measures them again and writes them in place."""
