"""The one network behind gait and pose: its inputs, its outputs and its ONNX runner."""
