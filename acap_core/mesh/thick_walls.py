"""Noticing that a part which is printed as a surface has two sides, as a Solidify modifier makes them."""

import numpy as np

from ..geometry.arrays import Floats, norms
from ..geometry.mesh import Mesh
from ..geometry.topology import boundary_edges
from ..plan.model import Note, Remedy
from ..plan.places import APART, describe, spread_places
from ..settings import Settings

HEIGHTS = (0.23, 0.47, 0.71)  # of the sections that are probed, as shares of the model's height
PROBES = 16  # in each section
THICKEST = 8.0  # mm; or two path widths if that is more
SHARE = 0.6  # of the probes that must find a second side
PARALLEL = 0.9  # cosine
SLENDER = 3.0  # a wall runs on for this many times its thickness; a narrow tube does not


def thick_wall_note(mesh: Mesh, settings: Settings) -> list[Note]:
    """A warning if most of a placed mesh has a second side close by, so that the wall is printed twice."""
    a, b, c = mesh.vertices[:, 2].copy()[mesh.faces].T
    bottoms, tops = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    thickest = max(THICKEST, 2 * settings.path_width)
    found = []
    for z in np.multiply(HEIGHTS, tops.max()):
        cut = np.flatnonzero((bottoms < z) & (tops > z))
        if len(cut):
            found.append(_probe_section(mesh.vertices[mesh.faces[cut]], z, thickest))
    probes = np.concatenate([np.zeros((0, 4)), *found])
    if len(probes) < SHARE * PROBES * max(len(found), 1):
        return []
    two_sides = f"The wall has two sides, about {np.median(probes[:, 3]):.2g} mm apart, and each gets its own bead"
    if settings.walls == "surface":
        message = f"{two_sides}. Set Walls to Auto to fill the wall instead."
        place = spread_places(probes[:1, :3], probes[:1, 3], 0)
        return [Note("thick_wall", message, place, remedies=(Remedy("Fill the wall", {"walls": "auto"}),))]
    # Where an opening is not the rim or the foot, it is the likely fault.
    openings = mesh.vertices[boundary_edges(mesh)].mean(axis=1)
    height = openings[:, 2] / tops.max()
    places = spread_places(openings, height * (1 - height), APART * settings.path_width)
    message = (
        f"{two_sides}, as on a surface: the shell is open{f' at {describe(places[0])}' if places else ''}, so its "
        "inside cannot be told. Close its holes, or turn on Fill Rim in the Solidify modifier."
    )
    return [Note("thick_wall", message, places)]


def _probe_section(triangles: Floats, z: float, thickest: float) -> Floats:
    """(k, 4) place and wall thickness of the probes that find a second side, on (m, 3, 3) faces that cross `z`."""
    rank = np.argsort(triangles[:, :, 2], axis=1)
    low, middle, high = (triangles[np.arange(len(rank)), corner] for corner in rank.T)
    far = np.where(middle[:, 2:] > z, low, high)
    start = (low + (high - low) * (z - low[:, 2:]) / (high - low)[:, 2:])[:, :2]
    span = (middle + (far - middle) * (z - middle[:, 2:]) / (far - middle)[:, 2:])[:, :2] - start
    lengths = norms(span).clip(1e-300)
    total = np.cumsum(lengths)
    probe = np.searchsorted(total, (np.arange(PROBES) + 0.5) / PROBES * total[-1])
    place, heading = start[probe] + span[probe] / 2, span[probe] / lengths[probe, None]
    across = heading[:, ::-1] * [-1, 1]

    ahead = _hits(place, across, start, span)
    ahead[np.arange(PROBES), probe] = np.inf
    other = abs(ahead).argmin(axis=1)
    gap = ahead[np.arange(PROBES), other]
    normal, facing = (np.cross(middle[face] - low[face], high[face] - low[face]) for face in (probe, other))
    thickness = abs(gap) * (norms(normal[:, :2]) / norms(normal)).clip(1e-9)
    parallel = abs(np.einsum("ij,ij->i", normal, facing)) >= PARALLEL * norms(normal) * norms(facing)
    twin = np.flatnonzero(parallel & (thickness <= thickest) & (thickness > 1e-6))

    inside = _hits(place[twin] + across[twin] * gap[twin, None] / 2, heading[twin], start, span)
    run = np.where(inside > 0, inside, np.inf).min(axis=1) + np.where(inside < 0, -inside, np.inf).min(axis=1)
    twin = twin[run >= SLENDER * abs(gap[twin])]
    return np.column_stack([place[twin], np.full(len(twin), z), thickness[twin]])


def _hits(origin: Floats, direction: Floats, start: Floats, span: Floats) -> Floats:
    """(k, m) signed distance along each of k lines to each of m segments in the plane; infinite for a miss."""
    across = direction[:, ::-1] * [-1, 1]
    side = across @ start.T - np.einsum("ij,ij->i", across, origin)[:, None]
    sweep = across @ span.T
    line, segment = np.nonzero((side * (side + sweep) <= 0) & (sweep != 0))
    point = start[segment] - span[segment] * (side[line, segment] / sweep[line, segment])[:, None]
    distance = np.full(side.shape, np.inf)
    distance[line, segment] = np.einsum("ij,ij->i", point - origin[line], direction[line])
    return distance
