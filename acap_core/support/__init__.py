"""Overhangs, and the supports that hold them."""
