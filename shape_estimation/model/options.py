"""The settings of an estimate."""

from __future__ import annotations

from dataclasses import dataclass

from shape_estimation.model.settings import Settings, setting


@dataclass(frozen=True)
class EstimateOptions(Settings):
    """The default method needs no tuning; the other settings belong to the paper's."""

    method: str = setting(
        "fit", "The default estimator, or Saito and Kimura's.", choices=("fit", "paper")
    )
