"""Whether a print of wet paste will stand, and what to change if it will not."""
