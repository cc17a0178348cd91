"""The distances by which regions are told apart. All are in path widths."""

COARSE = 0.05  # hollows are drawn to this tolerance: nobody sees them, and their outlines are offset many times
EXPOSED = 0.75  # a wall that steps aside by more from layer to layer leaves a floor or a top to be filled
SLIVER = 0.6  # a hollow that is narrower closes as its beads spread
SPECK = 0.02  # square path widths; a smaller area is left over from the coarse outlines
