"""Errors, size limits, progress, files and worker processes. Nothing here knows about printing."""
