"""Triangle meshes: reading, cleaning and placing them."""
