"""From the series that a file holds to robots' whole drives, and an account of each robot.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []
