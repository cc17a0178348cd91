"""The finite element: a flat triangle whose corners each move along and turn about X, Y and Z.

It bends as Katili's triangle (DKMT, 1993), which allows for shear in thick walls, and stretches as Felippa's
(OPT, 2003), which is exact for bending in its own plane. Both stay accurate on coarse meshes.
An array whose last axis has 18 entries gives some quantity in terms of the three corners' six freedoms.
"""

from typing import NamedTuple

import numpy as np

from ..geometry.arrays import Floats, norms

POISSON = 0.3
_SHEAR = 5 / 6 / (2 * (1 + POISSON))  # a plate's stiffness in shear, over Young's modulus
_PLANE = np.array([[1, POISSON, 0], [POISSON, 1, 0], [0, 0, (1 - POISSON) / 2]]) / (1 - POISSON**2)
_PLANE_ROOT = np.linalg.cholesky(_PLANE).T
_NEXT = [1, 2, 0]  # edge k runs from corner k to this one
_GAUSS = np.full((3, 3), 1 / 6) + np.eye(3) / 2
# Felippa's numbers: how an edge bulges when its ends turn, and how the edges stretch near the first corner.
_BULGE = 1.5
_STRETCH = np.array([[1, 2, 1], [0, 1, -1], [-1, -1, -2]])
_STRETCH_SHARE = 9 / 4 * (1 - 4 * POISSON**2) / 2


class Triangles(NamedTuple):
    """Per triangle."""

    stiffness: Floats  # (m, 18, 18)
    forces: Floats  # (m, 3, 18) per length in its plane, as xx, yy and xy, times its area
    slopes: Floats  # (m, 5, 2, 18) the gradients of the two movements in its plane, and of the third at three points


def triangle_matrices(corners: Floats, thickness: Floats, modulus: Floats) -> Triangles:
    """For (m, 3, 3) corners, and (m,) thicknesses and Young's moduli."""
    count = len(corners)
    normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    area, first = norms(normal) / 2, corners[:, 1] - corners[:, 0]
    first, normal = first / norms(first)[:, None], normal / (2 * area[:, None])
    axes = np.stack([first, np.cross(normal, first), normal], axis=1)
    edge = (corners[:, _NEXT] - corners) @ axes[:, :2].transpose(0, 2, 1)  # (m, edge, 2)
    outward = edge[..., ::-1] * [1, -1]
    gradient = -outward[:, _NEXT] / (2 * area[:, None, None])  # (m, corner, 2) of each corner's share

    # (m, corner, axis, 18): each corner's movement along, and turn about, the triangle's own axes
    own = np.zeros((count, 6, 3, 6, 3))
    own[:, np.arange(6), :, np.arange(6)] = axes
    moved, turned = own.reshape(count, 3, 2, 3, 18).transpose(2, 0, 1, 3, 4)
    in_plane = np.stack([gradient.transpose(0, 2, 1) @ moved[:, :, axis] for axis in (0, 1)], axis=1)
    stretching, mean_strain = _stretching(in_plane, turned[:, :, 2], gradient, outward, area)
    bending, out_of_plane = _bending(moved[:, :, 2], turned, gradient, edge, thickness)

    strains = np.concatenate([stretching, bending], axis=1)
    scale = (modulus * thickness * area)[:, None, None]
    return Triangles(
        stiffness=(scale * strains).transpose(0, 2, 1) @ strains,
        forces=scale * (_PLANE @ mean_strain),
        slopes=np.concatenate([in_plane, out_of_plane / np.sqrt(3)], axis=1),
    )


def softening(triangles: Triangles, movement: Floats) -> Floats:
    """(m, 18, 18) the stiffness that the forces of an (m, 18) movement take away."""
    forces = (triangles.forces @ movement[..., None])[:, [[0, 2], [2, 1]], 0]
    pressed = (-forces[:, None] @ triangles.slopes).reshape(-1, 10, 18)
    return np.asarray(triangles.slopes.reshape(-1, 10, 18).transpose(0, 2, 1) @ pressed)


def _strain(a: Floats, b: Floats) -> Floats:
    """(m, 3, k) xx, yy and twice xy of the symmetric products of (m, k, 2) vectors."""
    return np.stack([a[..., 0] * b[..., 0], a[..., 1] * b[..., 1], a[..., 0] * b[..., 1] + a[..., 1] * b[..., 0]], 1)


def _symmetric(gradients: Floats) -> Floats:
    """(m, 3, 18) the same for the (m, 2, 2, 18) gradients of a vector."""
    return np.stack([gradients[:, 0, 0], gradients[:, 1, 1], gradients[:, 0, 1] + gradients[:, 1, 0]], axis=1)


def _stretching(
    in_plane: Floats, spin: Floats, gradient: Floats, outward: Floats, area: Floats
) -> tuple[Floats, Floats]:
    """(m, 12, 18) terms whose squares add up to the energy in the plane, and the (m, 3, 18) mean strain."""
    area = area[:, None, None]
    mean = _symmetric(in_plane) + _BULGE / (12 * area) * _strain(outward, outward) @ (spin[:, _NEXT] - spin)
    extra_spin = spin - (in_plane[:, 1, 0] - in_plane[:, 0, 1])[:, None] / 2
    from_edges = _PLANE_ROOT @ _strain(gradient, gradient[:, _NEXT]) * (2 * area / 3) * np.sqrt(_STRETCH_SHARE / 3)
    at_corner = [np.roll(_STRETCH, corner, axis=(0, 1)) for corner in range(3)]
    varying = [from_edges @ ((at_corner[k] + at_corner[_NEXT[k]]) / 2) @ extra_spin for k in range(3)]
    return np.concatenate([_PLANE_ROOT @ mean, *varying], axis=1), mean


def _bending(lift: Floats, turned: Floats, gradient: Floats, edge: Floats, thickness: Floats) -> tuple[Floats, Floats]:
    """(m, 15, 18) terms whose squares add up to the energy of bending and shear, and the (m, 3, 2, 18) slopes."""
    tilt = np.stack([-turned[:, :, 1], turned[:, :, 0]], axis=2)  # (m, corner, 2, 18)
    squared, thickness = (edge**2).sum(axis=2)[..., None], thickness[:, None, None]
    # What an edge rises by beyond the tilt of its ends is shared between a curve and shear.
    excess = lift[:, _NEXT] - lift - (edge[..., None] * (tilt + tilt[:, _NEXT])).sum(axis=2) / 2
    in_shear = 1 / (1 + _SHEAR * (1 - POISSON**2) * squared / thickness**2)
    curve, shear = 6 * excess * (1 - in_shear) / squared, excess * in_shear
    even = _symmetric(np.stack([gradient.transpose(0, 2, 1) @ tilt[:, :, axis] for axis in (0, 1)], axis=1))
    terms, slopes = [], []
    for share in _GAUSS:
        onward, back = share[:, None] * gradient[:, _NEXT], share[_NEXT, None] * gradient
        curvature = even + _strain(edge, onward + back) @ curve
        sheared = (onward - back).transpose(0, 2, 1) @ shear
        terms += [_PLANE_ROOT @ curvature * thickness / 6, np.sqrt(_SHEAR / 3) * sheared]
        curved = (edge * (share * share[_NEXT])[:, None]).transpose(0, 2, 1) @ curve
        slopes.append(sum(share[corner] * tilt[:, corner] for corner in range(3)) + curved + sheared)
    return np.concatenate(terms, axis=1), np.stack(slopes, axis=1)
