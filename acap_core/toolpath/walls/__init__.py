"""Walls of other widths than one bead: from the curves that are ordered to beads side by side."""
