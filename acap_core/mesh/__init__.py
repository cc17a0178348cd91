"""Mending a mesh and placing it on the bed."""
