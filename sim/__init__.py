"""Channels, error-rate simulation, tuning, plots and RTL verification."""

from typing import TYPE_CHECKING

from nbldpc.model.basics.lazy_names import lazy_names

if TYPE_CHECKING:
    from .channels.channel import Channel, noisy_frames
    from .pictures.curves import plot
    from .pictures.expanded_graph import draw_expansion
    from .rates.points import Point
    from .rates.replay import failed_frames
    from .rates.results import Results
    from .rates.sweep import simulate
    from .rates.threshold import Threshold, required_ebn0
    from .search.smallest import Selection, tune_within
    from .search.tuning import Tuning, tune
else:
    __getattr__, __dir__ = lazy_names(__name__)

__all__ = [
    "Channel",
    "Point",
    "Results",
    "Selection",
    "Threshold",
    "Tuning",
    "draw_expansion",
    "failed_frames",
    "noisy_frames",
    "plot",
    "required_ebn0",
    "simulate",
    "tune",
    "tune_within",
]
