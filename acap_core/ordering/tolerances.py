"""The tolerances of ordering."""

# mm. Layer heights are sums of floats, so a bead at exactly the head's height must not count as above it.
HEIGHT_NOISE = 1e-6

# Layers by which a spiral or an optimised path may leave the height of its element.
SPIRAL_STRAY = 0.65

# Path widths. A hop this long keeps the middle of its bead within half a width of the surface.
LONGEST_HOP = 0.9

# mm. The head's boxes are compared with the print on cells of this size, and so count as up to this much larger.
# It is about what a ruler measures.
BOX_CELL = 1.0
