"""Cutting a model into few parts that each print."""
