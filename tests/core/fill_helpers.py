"""Where a plan's beads of each kind lie, and how well they cover the surface."""

import numpy as np
from scipy.spatial import cKDTree

from acap_core import load_settings, plan_print
from acap_core.plan.moves import Kind


def planned(mesh, preset="clay", **values):
    plan = plan_print(mesh, load_settings(preset, values))
    assert all(check.passed for check in plan.checks if check.blocking or check.name == "slope")
    return plan


def beads(plan, *kinds):
    """Points close together on the moves of the given kinds, in the model's coordinates, and the mm3 of each."""
    moves = plan.moves
    rows = np.flatnonzero(np.isin(moves.kind, kinds) if kinds else moves.printing)
    step = moves.points[rows] - moves.points[rows - 1]
    run = np.hypot(step[:, 0], step[:, 1])
    parts = np.ceil(run / plan.settings.path_width * 12).astype(int).clip(1)
    move = np.repeat(np.arange(len(rows)), parts)
    share = (np.arange(len(move)) - (np.cumsum(parts) - parts)[move] + 0.5) / parts[move]
    points = moves.points[rows - 1][move] + step[move] * share[:, None]
    return points - plan.offset, (run * moves.width[rows] * moves.thickness[rows] / parts)[move]


def radius(points):
    return np.hypot(points[:, 0], points[:, 1])


def bareness(mesh, plan):
    """For random spots on the surface, the distance to the middle of a bead, in path widths or five layers."""
    rng = np.random.default_rng(0)
    corners = mesh.vertices[mesh.faces]
    area = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
    chosen = corners[rng.choice(len(area), 10_000, p=area / area.sum())]
    spots = np.einsum("ij,ijk->ik", rng.dirichlet(np.ones(3), len(chosen)), chosen)
    width, layer = plan.settings.path_width, plan.settings.layer_height
    unit = np.array([width, width, 5 * layer])
    return cKDTree((beads(plan)[0] - (0, 0, layer / 2)) / unit).query(spots / unit)[0]


def assert_covered(mesh, plan):
    bare = bareness(mesh, plan)
    assert bare.max() < 0.9
    assert (bare > 0.65).mean() < 0.005


def overlaps(plan, above=0):
    """For spots along the wall of a one-path pot, the share of the bead's width that lies on the turn beneath."""
    points, width = beads(plan, Kind.WALL)[0], plan.settings.path_width
    points = points[points[:, 2] > beads(plan, Kind.BASE)[0][:, 2].max(initial=0) + 1e-3]  # a base is no spiral
    turns = abs(np.unwrap(np.arctan2(points[:, 1], points[:, 0])) - np.arctan2(points[0, 1], points[0, 0])) / (
        2 * np.pi
    )
    # The third coordinate keeps each spot with the turn before its own.
    chosen = np.flatnonzero((points[:, 2] > above) & (turns > 1))[::7]
    spots = np.column_stack([points[:, :2], 4 * width * turns])
    beneath = cKDTree(spots).query(spots[chosen] - (0, 0, 4 * width))[1]
    return 1 - radius(points[chosen] - points[beneath]) / width
