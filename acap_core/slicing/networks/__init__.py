"""Layers that are networks: pieces that touch are joined into trails."""
