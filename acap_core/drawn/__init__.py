"""Drawn paths: from their points to a table of beads, which then goes the way of any other."""
