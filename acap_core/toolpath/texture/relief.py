"""How far an image or painted weights raise each point of the wall, from 0 to 1."""

import numpy as np
from scipy import ndimage

from ...geometry.arrays import Bools, Floats, Ints
from ...geometry.mesh import Mesh
from ...geometry.sampling import values_near
from ...geometry.trees import quick_tree
from ...settings import Settings
from .tolerances import MOST_STEP, SAME_POINT
from .wall import Wall

_FINEST_PAINT = 1.0  # mm between the places at which weights are read; no brush is finer, and it bounds the memory


def image_relief(wall: Wall, shown: Bools, model: Ints, picture: Floats, settings: Settings) -> Floats:
    """(n,) with a (rows, columns, 2) picture of brightness and opacity spread over the `shown` points.

    Each `model` of a plate has the whole picture, from its lowest shown point to its highest.
    """
    brightness, opacity = picture[..., 0], picture[..., 1]
    raised = (1 - brightness if settings.texture_invert else brightness) * opacity
    rows, columns = raised.shape
    relief = np.zeros(len(wall.points))
    for number in np.unique(model[shown]):
        mine = np.flatnonzero(shown & (model == number))
        curves = np.unique(wall.owner[mine])
        longest = int(curves[wall.lengths[curves].argmax()])
        rings = curves[wall.closed[curves]]
        is_pot = bool(len(rings)) and 2 * wall.lengths[rings].max() > wall.lengths[longest]
        longest = int(rings[wall.lengths[rings].argmax()]) if is_pot else longest
        z = wall.points[mine, 2]
        height = max(float(np.ptp(z)), settings.layer_height)
        repeats = settings.texture_repeats or max(round(wall.lengths[longest] / height * rows / columns), 1)
        if is_pot:
            across = repeats * _round_the_pot(wall, longest)[mine] + 0.5
        else:
            across = repeats * _along_the_sheet(wall, longest, mine)
        # The bead cannot draw anything finer than itself. The blur also closes the picture's two edges.
        bead = settings.layer_height * rows / height, settings.path_width * columns * repeats / wall.lengths[longest]
        size = [int(np.clip(pixels, 0, most)) | 1 for pixels, most in zip(bead, raised.shape)]
        blurred = ndimage.uniform_filter(raised, size, mode=("nearest", "wrap"))
        where = [((z.max() - z) / height * rows - 0.5).clip(0, rows - 1), across % 1 * columns - 0.5]
        relief[mine] = ndimage.map_coordinates(blurred, where, order=1, mode="grid-wrap")
    return relief.clip(0, 1)


def _round_the_pot(wall: Wall, ring: int) -> Floats:
    """(n,) turns from the front, measured along the given ring so that a picture is not stretched on an oval pot."""
    middle = np.add.reduceat(wall.flat * np.gradient(wall.along).clip(0), wall.starts[:-1])
    middle /= np.add.reduceat(np.gradient(wall.along).clip(0), wall.starts[:-1]).clip(SAME_POINT)
    for curve in np.flatnonzero(~wall.closed):
        middle[curve] = middle[wall.parent[curve] if wall.parent[curve] >= 0 else ring]
    angle = np.angle(1j * (wall.flat - middle[wall.owner])) / (2 * np.pi)
    known, outline = angle[wall.span(ring)], wall.flat[wall.span(ring)]
    order = np.argsort(known, kind="stable")
    way = np.cumsum(np.abs(outline[order] - np.roll(outline[order], 1)))
    lead = way / way[-1] - known[order]
    return np.asarray(
        angle + np.interp(angle, known[order], lead, period=1) - np.interp(0, known[order], lead, period=1)
    )


def _along_the_sheet(wall: Wall, curve: int, points: Ints) -> Floats:
    """For the given points, from 0 at the left end of the curve to 1 at its right end, seen from outside."""
    span = wall.span(curve)
    near = span.start + quick_tree(wall.points[span, :2]).query(wall.points[points, :2])[1]
    along = wall.along[near] + ((wall.flat[points] - wall.flat[near]) * wall.heading[near].conj()).real
    return np.asarray(0.5 + wall.sense[curve] * (along / wall.lengths[curve] - 0.5))


def painted_weights(wall: Wall, mesh: Mesh, settings: Settings) -> Floats:
    """(n,) the weights of a mesh in printer coordinates, blended across its faces."""
    assert mesh.weights is not None
    spacing = max(settings.path_width / 2, _FINEST_PAINT)
    weights = values_near(mesh, np.nan_to_num(mesh.weights).clip(0, 1)[:, None], spacing)(wall.points)[:, 0]
    return np.asarray(wall.averaged(weights, spacing).clip(0, 1))


def without_ledges(wall: Wall, relief: Floats, settings: Settings) -> Floats:
    """(n,) the relief with its level edges made into slopes that a bead can climb."""
    step = MOST_STEP * settings.path_width / settings.texture_depth
    if step >= 1:
        return relief
    sloped = np.append(relief, 0)  # the spare item serves index -1
    for curve in range(len(wall.closed)):
        span = wall.span(curve)
        below = sloped[wall.beneath[span]]
        sloped[span] = sloped[span].clip(below - step, below + step)
    return sloped[:-1]
