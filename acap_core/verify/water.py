"""The check that a pot which holds water as it is drawn does so as it is printed."""

import math
from itertools import pairwise

import numpy as np
from scipy import ndimage

from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.mesh import Mesh
from ..geometry.rays import upright_hits
from ..geometry.trees import quick_tree
from ..plan.model import Check
from ..plan.moves import Moves
from ..plan.places import APART, describe, spread_places
from ..settings import Settings
from .voxels import Voxels, material

_LEVELS = (0.8, 0.6, 0.4, 0.25)  # of the height: how far the model is filled, until the water stays
_LEAST_POND = 27  # cells; less is a dimple
_DROPS = 20_000  # that are let fall on the floor, at most
_DROP_SPACING = 0.37  # path widths, at least; no simple share, so that rows of drops do not follow rows of beads
_NEIGHBOURS = 12  # pieces of bead round a drop
_CLOSES = 0.1  # path widths; a narrower gap between two beads closes as they are pressed flat
_FEWEST_DROPS = 5  # near each other, which is two thirds of a square width. The beads round a smaller hole fill it.
_TIGHT = Check("water", True, False, "No leak was found that the model does not have.")


def check_water(moves: Moves, model: Mesh, skin: Floats, bare: Floats, grid: Voxels, settings: Settings) -> Check:
    """`skin` are (n, 3) points on all of the model that is to be printed, and `bare` those that are not."""
    walls = grid.grown(grid.marked(skin))
    pond = _pond(walls)
    if not pond.any():
        return _TIGHT
    level = float(grid.middles(pond)[:, 2].max())
    wetted = grid.grown(grid.grown(pond))
    holes = bare[wetted[grid.at(bare)] & (bare[:, 2] < level)]
    where = "floor" if (holes[:, 2] < grid.middles(pond)[:, 2].min()).all() else "wall"
    if not len(holes):
        holes = _through_floor(moves, grid.grown(pond).any(axis=2), level, grid, settings)
        hits = upright_hits(holes, model)
        under = np.bincount(hits.point[hits.depth > 0], minlength=len(holes)) > 0
        if not under.all():  # it is drawn with a drain
            return _TIGHT
        holes[:, 2] = settings.layer_height
    if not len(holes):
        return _TIGHT
    places = spread_places(holes, -holes[:, 2], APART * settings.path_width)
    advice = "Add floor layers, or make the floor thicker." if where == "floor" else "Make the wall thicker there."
    message = f"The pot will leak: its {where} has a hole at {describe(places[0])}, where the model has none. {advice}"
    return Check("water", False, False, message, places)


def _pond(walls: Bools) -> Bools:
    """The cells in which water stays when it is poured in from above. The bed holds none."""
    air = ndimage.label(~walls)[0]
    poured = air == air[0, 0, -1]
    for share in _LEVELS:
        level = max(round(share * walls.shape[2]), 1)
        pools = ndimage.label(poured[:, :, :level])[0]
        holds = np.ones(pools.max() + 1, bool)
        holds[0] = holds[pools[:, :, 0]] = holds[pools[[0, -1]]] = holds[pools[:, [0, -1]]] = False
        if (pond := holds[pools]).sum() >= _LEAST_POND:
            return np.pad(pond, ((0, 0), (0, 0), (0, walls.shape[2] - level)))
    return np.zeros_like(walls)


def _through_floor(moves: Moves, wet: Bools, level: float, grid: Voxels, settings: Settings) -> Floats:
    """(k, 3) points at the water's level, over the `wet` columns, from which a drop falls past every bead."""
    width, cell = settings.path_width, float(grid.cell[0])
    spacing = max(_DROP_SPACING * width, cell * math.sqrt(wet.sum() / _DROPS))
    x, y = (low + np.arange(0, count * cell, spacing) for low, count in zip(grid.low[:2], wet.shape, strict=True))
    drops = np.stack(np.meshgrid(x, y, [level]), axis=-1).reshape(-1, 3)
    drops = drops[wet[grid.at(drops)[:2]]]
    z, layer = moves.points[:, 2], settings.max_thickness
    # The lowest layers stop most drops, and there are few of them.
    tops = layer * 3.0 ** np.arange(1, math.log(level / layer + 1, 3))
    for bottom, top in pairwise([-math.inf, *tops, level + layer]):
        points, row = material(moves, width / 2, (z > bottom) & (z <= top))
        near = ndimage.binary_dilation(grid.marked(drops).any(axis=2), np.ones((3, 3)))[grid.at(points)[:2]]
        if near.any():
            drops = drops[_miss(drops, points[near], row[near], moves, settings)]
        if not len(drops):
            return np.asarray(drops)
    company = quick_tree(drops).query_ball_point(drops, (_FEWEST_DROPS - 1) * spacing, return_length=True)
    in_hole = company >= _FEWEST_DROPS
    return np.asarray(drops[in_hole & (in_hole.sum() >= _FEWEST_DROPS)])


def _miss(drops: Floats, points: Floats, row: Ints, moves: Moves, settings: Settings) -> Bools:
    """Which drops pass the beads by more than they spread. The (n, 3) `points` lie on the given rows."""
    tree, missed = quick_tree(points[:, :2]), np.ones(len(drops), bool)
    for count in (1, min(_NEIGHBOURS, len(row))):
        asked = drops[missed, :2]
        move = row[tree.query(asked, k=range(1, count + 1))[1]]
        start = moves.points[move - 1, :2]
        step, offset = moves.points[move, :2] - start, asked[:, None] - start
        share = ((offset * step).sum(axis=2) / (step * step).sum(axis=2).clip(np.finfo(float).tiny)).clip(0, 1)
        away = np.linalg.norm(offset - share[..., None] * step, axis=2)
        missed[missed] = (away > (moves.width[move] + _CLOSES * settings.path_width) / 2).all(axis=1)
    return missed
