"""What the checks forgive, and why. They share no tolerance with the planner."""

import math

ROUNDING = 2e-3  # mm; coordinates are written to 0.001 mm
SLOPE_SLACK = math.radians(1)  # rounding tilts a short move by up to half of this
THICKNESS_SLACK = 0.1  # share of a limit by which a measured gap may miss it, as a bead's top is not a plane
ODD_SHARE = 0.07  # of the length may have an odd gap or flow: saddles and layer changes have no even gap
ODD_RUN = 12.0  # path widths for which one run may be so; a longer one is a fault of its own, in however large a print
STARVED_RUN = 5.0  # the same for a starved bead, which leaves a hole
SHORT_LINK = 5.0  # path widths up to which a link is a layer change, and has no gap or flow to judge
SPECK = 2.0  # path widths; the beads round a flaw under a square of this side cover it

SIDE_REACH = 1.05  # bead widths within which two beads touch, as they spread a little
DOWN_REACH = 1.25  # thickest layers over which a bead still lands on what is below
SAG = 2.0  # layers that a bead beside another may sag to find the bed, as round a soft foot
OWN_STRETCH = 1.5  # path widths of its own path behind a bead, which cannot hold it up
SQUARELY = 0.65  # path widths to the side within which a bead is pressed onto the one beneath

NARROWEST, WIDEST = 0.4, 3.0  # path widths; a bead outside these is starved or flooded, whatever was meant
OVERHANGING = 2.0  # path widths that a bead may stick out with no hold at its far end
LOOSE, LOOSE_RUN = 0.15, 5.0  # a share in common that is no bond, and the path widths for which that is harmless
WEAK, WEAK_RUN = 0.25, 12.0  # the same for a bond that holds only just
TWICE_RUN = 5.0  # path widths that a bead may run inside an earlier one, as it does where two walls cross
TWICE_FLOW = 0.55  # of a normal bead; less only tops up what is there

END = 0.15  # share of the height that counts as the foot, and the same for the top
