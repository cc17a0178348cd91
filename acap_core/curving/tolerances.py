"""How far a curved layer may miss the rim that it follows. All are in layers."""

UNTRIMMED = 0.5  # flat layers too miss a rim by this much, so less does not count as a trim
OVERSHOOT = 0.6  # the last layer may stand this far above a rim that is too steep, to halve the trim
MOST_OVERSHOOT = 1.0  # the same, for the finished layer; smoothing may also fill a notch
SLOPE_SLACK = 0.25  # a rim may rise this much more than the slope limit allows, and still count as gentle
LEVEL_SLACK = 0.3  # a layer may miss one stretch by this much, to suit another
BOX_SLACK = 0.25  # kept free under the boxes of the head, for the smoothing of the layer
THICKNESS_SPARE = 0.05  # share of a thickness limit that a field keeps spare, and that a measured gap may miss it by
LEAST_RANGE = 1e-3  # layers between the thinnest and the thickest, which a printer may give as equal
