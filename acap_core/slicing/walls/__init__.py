"""Parts with an inside: their sections, as ribbons that beads can fill side by side."""
