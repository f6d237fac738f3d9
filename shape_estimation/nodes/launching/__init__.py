"""The processes of a run, for the demo and the launch files.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []
