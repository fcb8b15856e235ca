"""The first stage: queues each sensor's samples, fuses raw IMUs, and resamples them to the tick's times."""
