"""A replay of the print that knows nothing of how it was planned."""
