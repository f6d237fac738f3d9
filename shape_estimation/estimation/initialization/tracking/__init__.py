"""A first track for one drive, from the lines that it sees again.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []
