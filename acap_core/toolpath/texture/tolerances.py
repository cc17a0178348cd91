"""The limits that textures keep to, each with its reason."""

# Most path widths between the ends of a ring. On a slope, a spiral's turn ends beside its start.
RING_GAP = 1.25
# Path widths that a bead may lie to the side of the one beneath. Beyond that it has no hold to spare for a texture.
MOST_LEAN = 0.55
# Path widths that a bump, a relief or a fade may add to the lean from one layer to the next.
MOST_STEP = 0.3
# Waves that have become this many times longer or shorter than asked for are doubled or halved in number.
# It is above the root of 2, so that a wall which wavers does not change back and forth.
MOST_STRETCH = 1.5
# Most path widths between two points of the wall. It is a little over a half, which most tables have already.
POINT_SPACING = 0.6
# Points to a wave. Sixteen lose 2% of the depth at most, and usual clay waves stay under 45 moves a second.
POINTS_PER_WAVE = 16
# Share of the depth by which the end of one curve may miss the start of the next before the pattern is eased there.
LARGEST_JUMP = 0.25
# mm; points nearer than this are one, and lengths under it are not divided by.
SAME_POINT = 1e-4
