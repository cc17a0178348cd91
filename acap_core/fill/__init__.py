"""Spirals over floors, caps and ledges that layers leave bare, and solid bases."""
