"""What counts as lying on, beside or over nothing, and why."""

SQUARELY = 0.65  # path widths to the side within which a bead is pressed onto the one beneath
INSIDE = 0.5  # path widths to the side within which a bead at nearly the same height leaves it no room
PARALLEL = 0.9  # cosine; at a wider angle two beads only cross, and the flow carries on
OWN_STRETCH = 1.5  # path widths of its own path behind a bead, which cannot hold it up
SAME_HEIGHT = 0.01  # mm; ten times what G-code and single precision round away
THINNEST = 0.05  # layers that a bead with no room still gets, so that the path does not break
SAME_GAP = 0.02  # layers; a drawn line is cut only where its gap changes by this much
SAME_LINE = 0.03  # path widths by which a bead may be straightened while it is searched
UPRIGHT = 2.0  # rise over run from which a line is pulled up and not laid down
