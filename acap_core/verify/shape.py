"""The checks that compare the print with the model. From the planner they take only its word on what it left out."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ..geometry.arrays import Bools, Floats
from ..geometry.mesh import Mesh
from ..geometry.rays import inside
from ..plan.model import Check, Note
from ..plan.moves import Kind, Moves
from ..plan.places import APART, NEAR, describe, spread_places
from ..settings import Settings
from .tolerances import SPECK
from .voxels import Skin, Voxels, material_by_cell, patches
from .water import check_water

NAMES = ("shape", "water")
_GENTLE = math.cos(math.radians(50))  # a top, a floor or a face that needs fill is flatter than this
_FEWEST_CELLS = 6  # a smaller patch may come from the grid alone
_TOLD = ("rim_trimmed", "short_pieces", "narrow_part", "vent")  # notes that name the places of what is left out


def check_shape(moves: Moves, model: Mesh, notes: Sequence[Note], settings: Settings) -> tuple[Check, Check]:
    """For moves without the Z offset, and the prepared mesh that they are to print."""
    grid = Voxels.around(model.vertices, settings)
    skin, (beads, row) = Skin.of(model, grid), material_by_cell(moves, grid)
    # Several beads lie to both sides of a surface, and a texture swings them further.
    spread = (settings.wall_beads - 1) * settings.path_width / 2 + 2 * settings.texture_depth * bool(settings.textures)
    cells, printed = np.ravel_multi_index(grid.at(beads), grid.shape), grid.marked(beads)
    missed = ~grid.grown(printed, spread)[grid.at(skin.points)]
    left_out = _left_out(skin, missed, printed, grid, model, notes, settings)
    bare = skin.points[missed & ~left_out]
    bare = bare[_in_large_patches(bare, grid, skin.area, settings)]

    surface, is_base = grid.marked(skin.points), moves.kind[row] == Kind.BASE
    drawn = grid.grown(surface, spread).take(cells)
    if (is_base & ~drawn).any():  # floor layers thicken a floor that was drawn, and base layers need none
        thickened = grid.grown(surface, spread, settings.floor_layers * settings.max_thickness)
        drawn |= is_base & (thickened.take(cells) | bool(settings.base_layers))
    if settings.skirt != "none" or settings.brim_width:  # a link may run along the top of those
        drawn |= (moves.kind[row] == Kind.LINK) & (beads[:, 2] <= 2 * settings.max_thickness)
    stray = beads[~drawn][np.unique(cells[~drawn], return_index=True)[1]]
    wet_side = skin.points[~left_out]
    stray = stray[~inside(stray, model)]
    stray = stray[_in_large_patches(stray, grid, float(grid.cell[:2].prod()), settings)]
    return _verdict(bare, stray, skin.area, grid, settings), check_water(moves, model, wet_side, bare, grid, settings)


def _left_out(
    skin: Skin, missed: Bools, printed: Bools, grid: Voxels, model: Mesh, notes: Sequence[Note], settings: Settings
) -> Bools:
    """(n,) the missed spots that get no bead on purpose."""
    asked = np.flatnonzero(missed)
    if not len(asked):
        return missed
    points, normals, width = skin.points[asked], skin.normals[asked], settings.path_width
    gentle = np.abs(normals[:, 2]) > _GENTLE
    free = gentle & (not settings.fill_angle)
    free |= gentle & (points[:, 2] < settings.layer_height) & (not settings.floor_layers)
    if tops := [place for note in notes if note.code == "open_lid" for place in note.places]:
        # The grid may join two tops, or part one, so all at the height of a top are taken for it.
        patch = patches(grid.marked(points[gentle]))[grid.at(points)] * gentle
        level = np.abs(points[:, 2:] - np.array(tops)[:, 2]).min(axis=1) <= grid.cell[2]
        free |= np.isin(patch, patch[level & gentle])
    for note in notes:
        if note.code in _TOLD and note.places:
            near = np.linalg.norm(points[:, None] - np.array(note.places), axis=2).min(axis=1) <= NEAR * width
            free |= near
    if settings.walls == "outer":
        enclosed = ndimage.binary_fill_holes(grid.grown(printed), np.ones((3, 3, 1), bool))
        free |= enclosed[grid.at(points)]
    if settings.walls != "surface":  # a face with material on both sides is buried
        step = normals[~free] * settings.min_thickness / 2
        free[~free] = inside(np.concatenate([points[~free] + step, points[~free] - step]), model).reshape(2, -1).all(0)
    left_out = np.zeros_like(missed)
    left_out[asked] = free
    return left_out


def _in_large_patches(points: Floats, grid: Voxels, area: float, settings: Settings) -> Bools:
    """Which of the (n, 3) points, each for `area` mm2, make more than a speck together with their neighbours."""
    if not len(points):
        return np.zeros(0, bool)
    cells = patches(grid.marked(points))
    patch = cells[grid.at(points)]
    large = np.bincount(patch) * area > (SPECK * settings.path_width) ** 2
    return np.asarray((large & (np.bincount(cells.ravel()) >= _FEWEST_CELLS))[patch])


def _verdict(bare: Floats, stray: Floats, spot_area: float, grid: Voxels, settings: Settings) -> Check:
    if not len(bare) + len(stray):
        return Check("shape", True, False, "The print has the model's shape.")
    missing, extra = len(bare) * spot_area, len(stray) * float(grid.cell[:2].prod())
    points = bare if missing > extra else stray
    places = spread_places(points, -np.linalg.norm(points - points.mean(axis=0), axis=1), APART * settings.path_width)
    if missing > extra:
        what = f"About {missing:,.0f} mm2 of the model gets no bead, at {describe(places[0])}."
        advice = "Where that part is thin, make it thicker. If it is not, close the model's holes."
    else:
        what = f"Material is laid where the model has none, over about {extra:,.0f} mm2 at {describe(places[0])}."
        advice = "Close the model's holes, and remove faces that cross each other."
    return Check("shape", False, False, f"{what} {advice}", places)
