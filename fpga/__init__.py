"""Synthesis, place and route, devices, boards and presets."""
