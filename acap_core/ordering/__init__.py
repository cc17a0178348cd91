"""Which element must be printed before which, and the fewest paths that respect it."""
