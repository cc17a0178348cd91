"""Directions that could point up, and a quick guess at how good each is."""

import math

import numpy as np
from scipy.spatial import ConvexHull

from ..geometry.arrays import Floats, norms
from ..geometry.mesh import Mesh
from ..geometry.topology import boundary_sides
from ..settings import Settings
from ..support.spots import bed_reach

SPHERE_SAMPLES = 600  # about 8 degrees apart
RESTING_SIDES = 24
MOST_SAMPLES = 20_000  # faces or edges behind the guess
_SAME_SIDE = 200  # steps to a unit normal; facets within about a third of a degree are one side


def outline(vertices: Floats) -> tuple[Floats, Floats]:
    """The (k, 3) corners of the convex hull, and up directions of the sides that it can rest on, largest first.

    The centre of mass is at the origin. A rim stands on the bed only in its exact direction, which even samples
    of the sphere would miss.
    """
    points = np.concatenate([vertices, np.zeros((1, 3))])  # a single triangle is too few points for a hull
    hull = ConvexHull(points, qhull_options="QJ")  # joggled, so that a flat sheet has one too
    a, b, c = (points[corner] for corner in hull.simplices.T)
    ups = np.cross(b - a, c - a)
    turns = np.array([np.einsum("ij,ij->i", np.cross(*side), ups) for side in ((a, b), (b, c), (c, a))])
    bears = (turns >= -1e-6 * norms(ups) ** 2).all(axis=0)
    ups *= -np.sign(np.einsum("ij,ij->i", ups, hull.equations[:, :3]))[:, None]

    side = np.unique(np.round(hull.equations[:, :3] * _SAME_SIDE), axis=0, return_inverse=True)[1].ravel()
    sums = np.column_stack([np.bincount(side, axis) for axis in ups.T]).astype(float)
    sums = sums[(np.bincount(side, bears) > 0) & (norms(sums) > 0)]
    sums = sums[np.argsort(-norms(sums), kind="stable")[:RESTING_SIDES]]
    return points[hull.vertices], sums / norms(sums)[:, None]


def other_directions(mesh: Mesh) -> Floats:
    """(k, 3) unit vectors: the axes, the model's principal axes, and even samples of the sphere."""
    axes = np.concatenate([np.eye(3), np.linalg.eigh(np.cov(mesh.vertices.T))[1].T])
    index = np.arange(SPHERE_SAMPLES) + 0.5
    z, angle = 1 - 2 * index / SPHERE_SAMPLES, index * math.pi * (3 - math.sqrt(5))
    ring = np.sqrt(1 - z * z)
    return np.concatenate([axes, -axes, np.column_stack([ring * np.cos(angle), ring * np.sin(angle), z])])


def rough_overhang(mesh: Mesh, corners: Floats, ups: Floats, settings: Settings) -> Floats:
    """(k,) mm2 of faces and lower rims that lean too far and are off the bed, for each up direction."""
    triangles = mesh.vertices[mesh.faces[:: 1 + len(mesh.faces) // MOST_SAMPLES]]
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    normals *= len(mesh.faces) / len(triangles) / 2
    centres, areas = triangles.mean(axis=1), norms(normals)

    face, side = boundary_sides(mesh)
    stride = 1 + len(face) // MOST_SAMPLES
    tail, head, apex = (mesh.vertices[mesh.faces[face, side - back][::stride]] for back in (0, 2, 1))
    rims = head - tail
    inward = np.cross(np.cross(rims, apex - tail), rims)
    middles, lengths = (tail + head) / 2, norms(rims)

    lean, guess = math.radians(settings.max_lean), np.empty(len(ups))
    for i, up in enumerate(ups):
        floor = (corners @ up).min() + bed_reach(settings)
        leaning = (np.abs(normals @ up) > math.sin(lean) * areas) & (centres @ up > floor)
        hanging = (np.abs(rims @ up) < math.cos(lean) * lengths) & (inward @ up > 0) & (middles @ up > floor)
        guess[i] = areas @ leaning + stride * settings.path_width * (lengths @ hanging)
    return guess


def upright(up: Floats) -> Floats:
    """(3, 3) the smallest rotation that turns the unit vector `up` into +Z."""
    x, y, z = up
    if z < -1 + 1e-9:
        return np.diag([1.0, -1.0, -1.0])
    cross = np.array([[0, 0, -x], [0, 0, -y], [x, y, 0]])
    return np.eye(3) + cross + cross @ cross / (1 + z)
