"""A collision check by brute force. It shares no code with the planner, and knows the head only by its numbers."""

import numpy as np


def tip_positions(plan, spacing):
    """Points along every move, and whether a bead is left at each."""
    ends, printing = plan.moves_on_bed.points, plan.moves.printing
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(ends, axis=0), axis=1)))
    stops = np.union1d(np.arange(0, along[-1], spacing), along[~printing])
    points = np.column_stack([np.interp(stops, along, axis) for axis in ends.T])
    return points, printing[np.searchsorted(along, stops)]


def deepest_entry(plan, settings=None):
    """mm by which the centre line of an earlier bead reaches into the head, beyond the graze that the nozzle allows."""
    s = settings or plan.settings
    points, laid = tip_positions(plan, s.path_width / 2)
    boxes = [[float(word) for word in entry.split()] for entry in s.head_boxes.split(";") if entry.strip()]
    tip, body, graze = s.tip_diameter / 2, s.body_diameter / 2, min(s.reference_thickness, s.max_thickness)
    deepest = -np.inf
    for first in range(0, len(points), 64):
        tips = points[first : first + 64]
        beads = np.flatnonzero(laid[: first + 64] & (points[: first + 64, 2] > tips[:, 2].min()))
        x, y, z = (points[beads, axis] - tips[:, axis, None] for axis in range(3))
        away = np.sqrt(x * x + y * y)
        cone = graze + (away - tip).clip(0) * s.cone_height / max(body - tip, 1e-9)
        room = np.minimum(np.where(away < body - 0.02 * s.path_width, cone, np.inf), s.nozzle_length)
        for height, left, right, front, back in boxes:
            room = np.minimum(room, np.where((left < x) & (x < right) & (front < y) & (y < back), height, np.inf))
        earlier = beads < first + np.arange(len(tips))[:, None]
        deepest = max(deepest, (z - room)[earlier].max(initial=-np.inf))
    return deepest


def assert_clear(plan):
    assert not plan.blocked
    assert deepest_entry(plan) <= 0.1 * plan.settings.layer_height


def object_sequence(plan):
    """The objects in the order in which the nozzle comes to them."""
    objects = plan.moves.object[plan.moves.printing & (plan.moves.object >= 0)]
    return objects[np.diff(objects, prepend=-1) != 0].tolist()
