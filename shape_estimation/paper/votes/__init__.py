"""The vote among the candidates, and the counts that follow from it (Section 5).

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []
