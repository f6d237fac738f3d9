"""What every stage takes to be the same, different or too little.

No length is in metres, so that the same code serves a building and a crate.
"""

# In standard deviations of an echo.
APART = 2.0  # surfaces that lie farther apart differ
OUTLIER_AT = 3.5  # an echo that is so far off is as likely an outlier as not
BLOB = 6.0  # noise can make or hide anything smaller
NEAR = 10.0  # an echo may be that of an outline which is yet to be edited or moved so far
FAR = 30.0  # stands for no match at all

# In shares of an object's size.
TIE = 0.003  # an outline from few runs can shape itself to any of the placements that fit so well
ROUGH = 0.01  # a guess is expected to fit so well, and no closer lengths are told apart
DIFFERENT = 0.02  # outlines that lie closer together are one answer
SAME_PLACE = 0.03  # or in radians: one run places itself, or what it saw, far better
SHORT = 0.04  # a shorter side is hardly more than its two corners

LARGEST_THING = 1.5  # times the usual range: what is larger is a part of the building

# In echoes.
FEWEST_ON_A_SIDE = 3  # two make a line, and one checks it
FEWEST_ON_AN_OUTLINE = 12  # fewer may be strays
