"""Closed models from polygons, and where a plan's material lies in them."""

import numpy as np
from manifold3d import CrossSection
from scipy.spatial import cKDTree

from acap_core import Mesh, load_settings, samples
from acap_core.geometry.mesh import combine
from acap_core.pipeline import plan_paths
from acap_core.plan.moves import Kind


def planned(mesh, preset="eazao_zero", **values):
    plan = plan_paths(mesh, load_settings(preset, {"head_guessed": False, "min_layer_time": 0} | values))
    assert not plan.blocked
    return plan


def flaws(plan):
    return [note.message for note in plan.notes if note.warning] + [c.message for c in plan.checks if not c.passed]


def as_mesh(*solids):
    """The solids as shells of one mesh, not united."""
    parts = [solid.to_mesh64() for solid in solids]
    return combine(*(Mesh(np.array(p.vert_properties)[:, :3], np.array(p.tri_verts)) for p in parts))


def outline(kind, radius, rng=None):
    """A shape that is not convex."""
    angle = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    lobes = 5 if rng is None else rng.integers(3, 7)
    if kind == "tee":
        bar = CrossSection.square((2 * radius, radius), True)
        return bar.translate((0, radius / 2)) + bar.rotate(90)
    if kind == "star":
        angle = np.arange(2 * lobes + 2) * np.pi / (lobes + 1)
        reach = 1 - 0.3 * (np.arange(len(angle)) % 2)
    else:
        reach = {"clover": 0.82 + 0.18 * np.cos(lobes * angle), "bean": 0.75 + 0.25 * np.cos(2 * angle) * np.sin(angle)}
        reach = reach[kind]
    return CrossSection([radius * reach[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])])


def spots(plan):
    """The table without its links, in short moves: their middles in the model's coordinates, and the table."""
    moves = plan.moves
    fine = moves.split(
        np.where(moves.printing, np.ceil(5 * moves.runs / plan.settings.path_width), 1).astype(int).clip(1)
    )
    middles, full = fine.points - fine.steps / 2 - plan.offset, fine.printing & (fine.kind != Kind.LINK)
    return middles[full], fine.take(full)


def bare_places(plan, section, layer):
    """Places in a section, a fifth of a bead apart, that no bead of the layer covers as it spreads a little."""
    width, (points, moves) = plan.settings.path_width, spots(plan)
    left, front, right, back = section.bounds()
    grid = np.mgrid[left : right : width / 5, front : back : width / 5].reshape(2, -1).T + 0.01
    grid = grid[np.array(section.offset(-width / 4).winding_number(grid)) != 0]
    own = moves.layer == layer
    away, near = cKDTree(points[own, :2]).query(grid, 6)
    return grid[(away - moves.width[own][near] / 2).min(axis=1) > 0.15 * width], len(grid)


def outside_share(plan, section, layer):
    """The share of a layer's beads whose sides stand more than a quarter of a width out of a section."""
    width, (points, moves) = plan.settings.path_width, spots(plan)
    return np.mean(np.array(section.offset(-width / 4 + 0.05).winding_number(points[moves.layer == layer, :2])) == 0)


def longest_span(plan):
    """Path widths of the longest run with no bead of the layer beneath under it."""
    width, (points, moves) = plan.settings.path_width, spots(plan)
    stacked = np.column_stack([points[:, :2], 100 * width * moves.layer])
    air = (cKDTree(stacked).query(stacked - [0, 0, 100 * width])[0] > 0.62 * width) & (moves.layer > 0)
    steps = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1)).clip(max=width / 5)
    return np.bincount(np.cumsum(~air), steps * air).max() / width


def sealed_air(plan):
    """mm3 of the largest pocket with no way out, the bed counting as open."""
    from scipy import ndimage

    width, (points, moves) = plan.settings.path_width, spots(plan)
    cell, low = width / 5, points[:, :2].min(axis=0) - 2 * width
    places = np.rint((points[:, :2] - low) / cell).astype(int)
    free = np.ones((*(places.max(axis=0) + 10), moves.layer.max() + 3), bool)
    free[places[:, 0], places[:, 1], moves.layer + 1] = False
    air = ndimage.label(ndimage.distance_transform_edt(free, sampling=(cell, cell, 9 * width)) > 0.62 * width)[0]
    sizes = np.bincount(air.ravel())
    sizes[[0, air[0, 0, 0]]] = 0
    return sizes.max() * cell**2 * plan.settings.layer_height


def star_pot(points, radii, heights, twist=0):
    """A turned profile whose every other corner is drawn in by a fifth. It twists by so many radians a mm."""
    mesh = samples.revolve(radii, heights, 2 * points)
    inner = np.cos(points * np.arctan2(mesh.vertices[:, 1], mesh.vertices[:, 0])) < 0
    x, y, z = mesh.vertices.T
    place = (x + 1j * y) * np.where(inner, 0.8, 1) * np.exp(1j * twist * z)
    return Mesh(np.column_stack([place.real, place.imag, z]), mesh.faces)
