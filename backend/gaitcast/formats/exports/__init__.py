"""Readers for the exports of motion sensors and phone apps. The entry point is `detect.read_tracks`."""
