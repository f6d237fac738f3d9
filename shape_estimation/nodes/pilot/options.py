"""The pilot's settings. No rclpy here."""

from __future__ import annotations

from dataclasses import dataclass

from shape_estimation.model.settings import Settings, setting
from shape_estimation.simulation.options import MAX_SEED


@dataclass(frozen=True)
class PilotOptions(Settings):
    """Which routes to drive: those that the world was written with."""

    scenario: str = setting("room", "A shipped room's name, or a scenario file.")
    seed: int | None = setting(
        None, "The world's seed, if not the scenario's.", kind=int, least=0, most=MAX_SEED
    )
