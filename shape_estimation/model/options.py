"""What a caller gives an estimate besides the data: settings, and a callback for progress."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from shape_estimation.model.settings import Settings, setting

Progress = Callable[[str, int, int], None]  # the stage, how much of it is done, and of how much


@dataclass(frozen=True)
class EstimateOptions(Settings):
    """The default method needs no tuning; the other settings belong to the paper's."""

    method: str = setting(
        "fit", "The default estimator, or Saito and Kimura's.", choices=("fit", "paper")
    )
    arena_radius: float = setting(
        100.0,
        "Paper's method: radius of the disk that the fleet watches. "
        "For another convex arena, its perimeter over 2 pi.",
        unit="m",
        above=0,
        most=1e9,
    )
    fleet_size: int | None = setting(
        None,
        "Paper's method: number of vehicles, those that saw nothing included. "
        "Unset, every pass in the input counts as one.",
        kind=int,
        least=1,
        most=1e9,
    )
    k_sub: float = setting(
        5.0,
        "Paper's method: candidates per sub-interval in the vote. "
        "Lower separates close values, higher gathers noisy ones.",
        least=0.1,
        most=1000,
    )
