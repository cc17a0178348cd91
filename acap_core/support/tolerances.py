"""The tolerances of overhangs and supports, each with its reason."""

import math

AT_THE_LIMIT = math.radians(0.1)  # a wall drawn at the very lean limit is within it
LEVEL = 0.9998  # cosine of the tilt of a face that counts as level: about one degree, for scans and rounding
SAGS = 0.5  # share of the longest bridge from which on a bridge may sag
NEIGHBOURS = 1.6  # spacings within which two spots are neighbours; the diagonal of a square is 1.41
SPECK = 2  # path widths; an overhang smaller than a square of this side is carried by the beads round it
SOFT_FOOT = 2  # layers that a bead beside another may sag to find the bed; the foot is then a little squarer
BONDED = 0.65  # path widths that a bead may stand out: the 40% that thin layers keep, less what thinning a path loses

# A support is printed in plastic, so these are in mm whatever the bead.
THINNEST = 0.4  # two layers; a thinner edge would not print
PLAY = 0.3  # between a peg and its socket, as two printed parts need to slide together
JOINT_GAP = 0.05  # between stacked pieces, so that a slicer reads them as separate solids
