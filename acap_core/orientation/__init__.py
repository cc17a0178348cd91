"""The search for the best way up."""
