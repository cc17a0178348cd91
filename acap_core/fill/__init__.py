"""Spirals over floors, caps and ledges that layers leave bare, solid bases, and the skirt."""
