"""From the series that a file holds to its streams, and an account of each.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []
