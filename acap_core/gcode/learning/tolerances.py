"""How near counts as the same, in files that others wrote."""

LEVEL = 1e-4  # mm of rise under which a move is level
SAME_PLACE = 0.05  # mm; files round the same point, and the same retraction, in different ways
CLOSE = 30.0  # mm from the old print within which a purge line or a probed area may have been fitted to it
NEAR = 2.0  # mm round the print within which a move belongs to it
BESIDE = 10.0  # mm from all beneath it at which a bead cannot be part of the print
SAME_LAYER = 0.2  # mm by which the height of a purge line and of the first layer may differ
FLOW_SLACK = 0.2  # by which a slicer's flow and its model of a bead may differ from a full rectangle
