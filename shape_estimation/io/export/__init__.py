"""A report in the formats of other programs: CAD, GIS, spreadsheets and Nav2.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []
