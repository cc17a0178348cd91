"""Measures taken from a plan's moves alone."""

import numpy as np
from scipy.spatial import cKDTree

from acap_core import load_settings, plan_print
from acap_core.mesh.refine import split_long_edges
from acap_core.plan.model import SupportPiece
from acap_core.verify.collisions import check_collisions


def planned(mesh, preset="clay", **overrides):
    plan = plan_print(mesh, load_settings(preset, overrides))
    assert not plan.blocked
    return plan


def beads(plan, spacing=0.5):
    """Points along every extruding move, in the mesh's coordinates, and the row of each."""
    points = plan.moves.points - plan.offset
    rows = np.flatnonzero(plan.moves.printing)
    parts = np.ceil(np.linalg.norm(points[rows] - points[rows - 1], axis=1) / spacing).astype(int).clip(1)
    row = np.repeat(rows, parts)
    share = np.concatenate([(np.arange(count) + 0.5) / count for count in parts])[:, None]
    return points[row - 1] * (1 - share) + points[row] * share, row


def runs(plan):
    """Horizontal length of each move."""
    return np.append(0, np.linalg.norm(np.diff(plan.moves.points[:, :2], axis=0), axis=1))


def volume(plan):
    return float((runs(plan) * plan.moves.thickness * plan.moves.width).sum())


def farthest_bare_spot(plan, mesh):
    """How far a point of the surface can be from the middle of the nearest bead."""
    points, row = beads(plan, plan.settings.layer_height / 2)
    points[:, 2] -= plan.moves.thickness[row] / 2
    return cKDTree(points).query(split_long_edges(mesh, plan.settings.path_width / 2).vertices)[0].max()


def note_codes(plan):
    return {note.code for note in plan.notes}


def find_collisions(moves, settings, support=None, pause_before=-1):
    return check_collisions(moves, settings, [SupportPiece(support, pause_before)] if support else []).places
