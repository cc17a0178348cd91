"""Overhangs, the supports that hold them, and the orientation that avoids them."""
