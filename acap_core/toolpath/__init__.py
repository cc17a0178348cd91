"""From ordered elements to the moves of the nozzle."""
