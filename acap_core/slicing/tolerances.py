"""The distances by which slicing tells places apart."""

# Layers. A vertex this close under a cut counts as above it, so that rounding in a file cannot tear a rim or a ledge
# that lies exactly on the cut.
ON_CUT = 1e-3
LEVEL = 0.01  # layers of height range within which an element counts as flat; more than rounding gives

# The rest are in path widths.
SPACING = 0.5  # between the samples of a curve, wherever other beads are searched by them
SAME = 0.01  # places this close count as one
MERGED = 0.51  # two centre lines this close lie inside each other's bead
GRAZING = 0.85  # beads this close still overlap: enough for an end that meets a side, and for a contour
SHARED_GAP, SHARED_LENGTH = 0.02, 2.0  # two pieces that are this close for this long share a wall
# A drawn floor of two layers holds water, so it stays as it is unless the user asks for more than the presets' three.
SOUND_FLOOR, USUAL_FLOOR = 2, 3
