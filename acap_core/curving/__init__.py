"""Curved layers that merge patches and follow rims."""
