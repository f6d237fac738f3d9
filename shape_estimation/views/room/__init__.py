"""Views of a report that holds several objects, or walls.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []
