"""Straight lines. An area is cut into planks, each two beads wide, so that the path goes out along it and back."""

import numpy as np

from ..geometry.plane import along
from ..geometry.shapes import Shape, extent, grown, loops_of, mean_thickness, overlap, stripes, united, without_slivers
from ..regions.region import Region, Role
from .ribbons import Ribbon

_EDGE_RINGS = (2, 3, 4)  # between the face and the lines of a floor, layer by layer, so that no gap goes through
_LEAST_DEPTH = 4.0  # path widths from those rings to the middle; a smaller area is quicker to print in rings alone
_LEAST_SLAB = 18.0  # path widths of mean thickness above the floor; less is a wall or a handle, and no top
_APART = 1e-3  # path widths between two planks
_SLIVER, _LONG = 1.4, 2.5  # beads across, and square beads: such a part of a plank is left to the rings
_WIDEST = 1.1  # of the spacing of the lines


def planks_in(piece: Shape, region: Region) -> tuple[list[Ribbon], Shape]:
    """The pairs of lines in a connected piece of a region, and what they leave of it."""
    width, ribbons, rest = region.settings.path_width, list[Ribbon](), piece
    for area, heading in _lined_areas(piece, region):
        area ^= rest
        if area.is_empty():
            continue
        low, high = extent(area, heading)
        count = max(round((high - low).imag / width / 2), 1)
        half = (high - low).imag / count / 2
        across, ends = low.imag + half * (1 + 2 * np.arange(count)), np.tile([low.real - 1, high.real + 1], (count, 1))
        planks = area ^ stripes(across, half - _APART * width, heading, ends)
        slivers = (planks - without_slivers(planks, _SLIVER * half)).decompose()
        planks -= united(sliver for sliver in slivers if sliver.area() > _LONG * half**2)
        for plank in planks.decompose():
            lines = loops_of(grown(plank, -half / 2))
            bead = plank.area() / max(sum(float(along(line)[-1]) for line in lines), half)
            ribbons += [Ribbon(line, np.full(len(line), min(bead, _WIDEST * half)), True, 0) for line in lines]
        rest -= grown(planks, 2 * _APART * width)
    return ribbons, rest if ribbons else piece


def has_pattern(region: Region) -> bool:
    """Whether some part of a region gets the lines of `base_pattern`."""
    pieces = region.shape.decompose() if region.settings.base_pattern == "lines" else []
    return any(not area.is_empty() for piece in pieces for area, _ in _patterned_areas(piece, region))


def _lined_areas(piece: Shape, region: Region) -> list[tuple[Shape, complex]]:
    """The parts of a piece that get lines, each with their heading."""
    width = region.settings.path_width
    # The bead on the face runs on, so the lines leave no mark on it.
    bridges = [(b.shape ^ grown(piece, -width), b.heading) for b in region.bridges if overlap(b.shape, piece)]
    return bridges or _patterned_areas(piece, region)


def _patterned_areas(piece: Shape, region: Region) -> list[tuple[Shape, complex]]:
    width = region.settings.path_width
    least = _LEAST_DEPTH if region.role is Role.FLOOR else _LEAST_SLAB
    if region.settings.base_pattern != "lines" or mean_thickness(piece) < least * width:
        return []
    if grown(piece.simplify(width / 2), -(min(_EDGE_RINGS) + _LEAST_DEPTH) * width, rounded=True).is_empty():
        return []
    # Where the layer juts out over the one beneath it has more rings, so that no line ends over air.
    resting = piece if region.beneath is None else piece ^ grown(region.beneath, width)
    area = without_slivers(
        grown(resting, -_EDGE_RINGS[region.level % len(_EDGE_RINGS)] * width), 2 * _LEAST_DEPTH * width
    )
    return [(area, 1 if region.level % 2 else 1j)]
