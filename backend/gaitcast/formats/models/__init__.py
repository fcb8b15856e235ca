"""Trained models on disk: ONNX networks, parameter arrays, and their provenance."""
