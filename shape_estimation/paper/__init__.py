"""The reference method: Saito and Kimura, arXiv 1802.06882. `pipeline.py` shows the steps.

Equations, sections, remarks and tables are cited by their numbers in the typeset paper. Time is
replaced by distance driven throughout, so its l_d·v is a `span` and its s_d/v a `slope`.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []
