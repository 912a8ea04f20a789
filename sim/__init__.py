"""Channels, error-rate simulation, tuning, plots and RTL verification."""

from .channel import Channel, noisy_frames
from .drawing import draw_expansion
from .plots import plot
from .points import Point
from .replay import failed_frames
from .results import Results
from .sweep import simulate
from .threshold import Threshold, required_ebn0
from .tuning import Tuning, tune

__all__ = [
    "Channel",
    "Point",
    "Results",
    "Threshold",
    "Tuning",
    "draw_expansion",
    "failed_frames",
    "noisy_frames",
    "plot",
    "required_ebn0",
    "simulate",
    "tune",
]
