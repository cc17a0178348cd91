"""How near is near enough, for the forecast."""

import math

BETWEEN_POINTS = 0.5  # path widths along a bead to its nearest point, at most: the points are a width apart
KEPT_BEND = math.radians(15)  # a sharper bend keeps its point, as it may be a corner
PARALLEL = 0.7  # cosine of the angle up to which two beads run side by side, and do not cross

SAG = 0.1  # wall thicknesses that a straight edge may cut off a curve; it then has four edges to a buckle
MOST_TURN = math.radians(24)  # from edge to edge of a curve, so that a slim tube keeps its section
CORNER = math.radians(40)  # a sharper bend always gets a node, as it stiffens the wall
SAME_PLACE = 0.3  # of the wall's thickness and of the next edge: a shorter edge would make slivers
SLIVER = 0.01  # height over length of a triangle that is left out, as it has no trustworthy plane

MODE_ERROR = 0.02  # of the buckle's shape; the reserve's own error is about the square of it
CLOSE = 0.03  # a reserve or a moment this near to the sought one ends the search, as meshes differ by as much
SPARE = 1.03  # on top of the safety factor in a cure's quick trial, as the paths of a new plan differ a little
