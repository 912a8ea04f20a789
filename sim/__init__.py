"""Channels, error-rate simulation, tuning, plots and RTL verification."""
