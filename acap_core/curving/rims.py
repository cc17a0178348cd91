"""The free edges of the surface, with their peaks and valleys."""

from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, offsets
from ..geometry.mesh import Mesh
from ..geometry.polylines import essential_points, run_lengths, subdivide
from ..geometry.topology import boundary_edges, boundary_sides, outward_climb
from ..slicing.chains import twins, walk_chains
from .limits import Limits

_MOST_SAMPLES = 1200  # per rim: stretches are compared point by point
_SIDEWAYS = 0.05  # an edge whose outward direction climbs less than this is a side of the surface
_FIRST_TOLERANCE = 0.05  # layers by which the samples may miss the rim, until that gives too many
_POINTS_PER_SAMPLE = 24  # on a very long rim


@dataclass(frozen=True, eq=False)
class Rim:
    """One loop of free edges. For a downward-facing rim, heights are mirrored, so that feet are peaks."""

    points: Floats  # (n, 3) a cycle, mm; Z is multiplied by `sign`
    faces: Ints  # (n,) the face at each point
    facing: Bools  # (n,) the edge there faces up, after mirroring
    sign: int
    turns: Ints  # points where the height turns: a valley first, the lowest of all, then peaks and valleys in turn

    def between(self, start: int, end: int, direction: int = 1) -> Ints:
        """The points from `start` to `end`, both included, going round in `direction`."""
        count = len(self.points)
        return (start + direction * np.arange((end - start) * direction % count + 1)) % count

    def turn(self, index: int) -> int:
        """The point of a turn, counted round and round."""
        return int(self.turns[index % len(self.turns)])


def free_loops(mesh: Mesh) -> list[Ints]:
    """The vertices along each chain of free edges."""
    vertex = boundary_edges(mesh).ravel()
    entries, counts = walk_chains(twins(vertex), np.zeros(len(vertex) // 2, np.int64))
    return [np.append(vertex[ends], vertex[ends[-1] ^ 1]) for ends in np.split(entries, offsets(counts)[1:-1])]


def find_rims(mesh: Mesh, limits: Limits) -> list[Rim]:
    """Every loop of free edges twice: as it is, and mirrored. Loops that lie on the bed are left out."""
    face, side = boundary_sides(mesh)
    if not len(face):
        return []
    climb = outward_climb(mesh, face, side)
    vertex = np.column_stack([mesh.faces[face, side], mesh.faces[face, side - 2]]).ravel()
    entries, counts = walk_chains(twins(vertex), np.zeros(len(face), np.int64))
    rims = []
    for ends in np.split(entries, offsets(counts)[1:-1]):
        line = mesh.vertices[np.append(vertex[ends], vertex[ends[-1] ^ 1])]
        if line[:, 2].max() < limits.layer / 2 or np.ptp(line[:, :2], axis=0).max() < limits.width:
            continue
        points, before, after = sample_loop(line, limits)
        for sign in (1, -1):
            facing = np.maximum(sign * climb[ends[before] >> 1], sign * climb[ends[after] >> 1]) > _SIDEWAYS
            if vertex[ends[0]] != vertex[ends[-1] ^ 1]:
                facing[0] = False  # the chain stops at a junction, so nothing may pass from its end to its start
            if facing.any():
                mirrored = points * [1, 1, sign]
                rims.append(
                    Rim(mirrored, face[ends[after] >> 1], facing, sign, turns_of(mirrored[:, 2], limits.layer / 2))
                )
    return rims


def sample_loop(line: Floats, limits: Limits) -> tuple[Floats, Ints, Ints]:
    """Points along a loop, whatever its mesh, with the edge before and the edge after each."""
    along = run_lengths(line)
    ends = np.zeros(len(line), bool)
    ends[[0, -1]] = True
    tolerance = limits.layer * _FIRST_TOLERANCE
    while (keep := essential_points(line, ends, tolerance)).sum() > max(_MOST_SAMPLES, len(line) / _POINTS_PER_SAMPLE):
        tolerance *= 2
    spacing = max(limits.width / 2, along[-1] / _MOST_SAMPLES)
    dense = subdivide(np.column_stack([line, along / 1e6])[keep], np.array([0, keep.sum()]), spacing)[0][:-1]
    before, after = (np.searchsorted(along, dense[:, 3] * 1e6 + nudge) - 1 for nudge in (-1e-6, 1e-6))
    return dense[:, :3], before, after.clip(0, len(line) - 2)


def turns_of(height: Floats, least: float) -> Ints:
    """Valleys and peaks of a cyclic profile that differ by more than `least`; always at least one of each."""
    start = int(height.argmin())
    profile = np.roll(height, -start).tolist()
    turns, extreme, rising = [0], 0, 1
    for index, value in enumerate([*profile, profile[0]]):
        change = (value - profile[extreme % len(profile)]) * rising
        if change > 0:
            extreme = index
        elif -change > least:
            turns.append(extreme)
            extreme, rising = index, -rising
    if len(turns) == 1:
        turns.append(extreme)
    return (np.array(turns[: len(turns) // 2 * 2]) + start) % len(profile)
