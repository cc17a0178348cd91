"""From curves and regions to courses: the beads of each layer, laid before anything is ordered."""
