"""Everyday ware with the flaws that published models have."""

import numpy as np

from acap_core import Mesh, load_settings, samples
from acap_core.mesh.clean import weld

EAZAO = load_settings("eazao_zero", {"head_guessed": False})


def turned_solid(radii, heights, sides=48):
    """A closed profile, turned about Z."""
    mesh = weld(samples.revolve(radii, heights, sides))
    a, b, c = mesh.faces.T
    return Mesh(mesh.vertices, mesh.faces[(a != b) & (b != c) & (c != a)])


def hollow_cup(radius=30, height=60, wall=3):
    return turned_solid([0, radius, radius, radius - wall, radius - wall, 0], [0, 0, height, height, wall, wall])


def rod(x, z, radius):
    """A closed round rod along a curve in the plane Y = 0."""
    dx, dz = np.gradient(x), np.gradient(z)
    across = np.stack([-dz, dx]) / np.hypot(dx, dz)
    x, z, across = np.pad(x, 1, "edge"), np.pad(z, 1, "edge"), np.pad(across, ((0, 0), (1, 1)), "edge")
    radii, angle = np.pad(np.full(len(dx), float(radius)), 1)[:, None], np.linspace(0, 2 * np.pi, 16, endpoint=False)
    out = radii * np.cos(angle)
    mesh = samples.grid(
        x[:, None] + across[0][:, None] * out, radii * np.sin(angle), z[:, None] + across[1][:, None] * out, True
    )
    mesh = weld(Mesh(mesh.vertices.round(9) + 0.0, mesh.faces))
    a, b, c = mesh.faces.T
    return Mesh(mesh.vertices, mesh.faces[(a != b) & (b != c) & (c != a)])


def mug(spout=False):
    """A cup with a half ring for a handle. Its ends are pushed into the wall."""
    turn = np.linspace(-np.pi / 2, np.pi / 2, 17)
    parts = [hollow_cup(), rod(28.5 + 30 * np.cos(turn), 32 + 21 * np.sin(turn), 4.5)]
    if spout:
        parts.append(rod(np.linspace(-28, -52, 9), np.linspace(20, 55, 9), 5))
    return samples.combine(*parts)


def saucer():
    """The underside leans by 80 degrees from radius 20 to 44, and the wall is several beads wide there."""
    return turned_solid([0, 20, 20, 44, 44, 20, 0], [0, 0, 4, 8, 12, 8, 8])


def foot_ring():
    """The floor is arched over a ring of radius 34."""
    return turned_solid([0, 20, 34, 34, 40, 40, 34, 34, 0], [9, 7, 4, 0, 0, 18, 18, 13, 13])


def tilted(mesh, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return Mesh(mesh.vertices @ np.array([[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]]), mesh.faces)


def warnings_of(report):
    return {entry["code"]: entry for entry in report["verdict"]}
