"""The machine: its bed, its head, its extruder and how fast it moves."""
