"""The tracker without clock or I/O: `tick` runs one folder a stage, from a `Sample` to a `Frame`."""
