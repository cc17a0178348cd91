"""The tolerances of the search for a way up, each with its reason."""

import math

SAME = math.cos(math.radians(0.05))  # directions that differ by less are one: the rest is rounding in the file
APART = math.cos(math.radians(12))  # closer directions look alike, and count as the same choice
UNEVEN = 0.005  # share of its size by which a model's underside may miss the bed and still count as resting on it
WIDENING = 0.6  # share by which a real foot may widen just above the bed; a rounded side doubles there
LEAST_FOOT = 0.15  # of the model's reach from its centre of mass, on every side; on less a touch tips it
