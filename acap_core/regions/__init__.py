"""From curves and sections to regions: the areas of each layer that are to hold material, and what for."""
