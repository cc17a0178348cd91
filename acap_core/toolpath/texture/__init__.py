"""Textures: the wall's beads swing in and out. No path is added, and no bead changes its layer."""
