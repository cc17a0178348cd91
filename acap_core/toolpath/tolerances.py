"""How far the toolpath may stray from the ideal one, and why."""

import math

# Points are left out while the flow stays this close. An extruder does not follow smaller changes.
THICKNESS_TOLERANCE = 0.04  # of a layer
WIDTH_TOLERANCE = 0.03  # of the path width

# Relaxing must not show on the finished wall.
MOST_RISE = 0.3  # layers that a bead may move up or down the wall
MOST_SLIDE = 0.1  # path widths that it may move along the wall's slope
MOST_SIDEWAYS = 0.02  # path widths by which it may leave the surface
DESIGNED_CORNER = math.radians(35)  # a sharper bend is the designer's, and is not rounded

ON_TOP = 0.6  # path widths to the side within which a bead is pressed onto the last; further out it holds by its side
FARTHEST_STEP = 0.75  # path widths to the side at which a bead still has a quarter of its width on the last
LEAST_FLOW = 0.02  # of a layer: a flow ramp stops short of zero, which would end the path
WIPE_FLOW = 0.1  # of a layer: the flow of a link that runs over a finished bead, at that bead's own height
