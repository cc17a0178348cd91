"""The tolerances of splitting, each with its reason."""

import math

ON_PLANE = 1e-3  # mm within which a vertex counts as above a cut, so that rounding in a file cannot fray a crease
CRUMB = 5  # path widths; a fragment with less area than a square of this side is too small to print and to join
SHARP = math.radians(35)  # a fold of this angle shows as a line anyway, so it hides a seam
FLAT_LOOP = 0.03  # share of its size by which a crease may leave its plane and still be followed by one cut
SAME_NORMAL = math.cos(math.radians(8))  # cuts that differ by less give much the same parts
SAME_UP = math.cos(math.radians(0.5))  # a rim that is tilted by more no longer lies on the bed
