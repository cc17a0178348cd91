"""ACAP: as few continuous extrusion paths as possible for a thin surface."""
