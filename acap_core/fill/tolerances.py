"""The distances by which fill tells covered from bare, and near from far. All are in path widths."""

SLIVER = 0.1  # a gap that is less deep than this closes as its beads spread
UNDER_BEAD = 0.15  # an area reaches this far under the beads at its edge, so that a narrow gap stays in one piece
STEP = 1 / 4  # between the points of a ring or a route: close enough to turn back within one width
BESIDE = 1.25  # between the centre lines of a ring and the wall that it lies against; rings vary in width
NEAR = 1.6  # a route may cross this far to the next ring or to a wall; further, it would skip a ring
OVERLAPPING = 0.99  # a layer nearer than this to the one beneath rests on it; further out, they at best touch
