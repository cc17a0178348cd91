"""Speed, flow and seams as they are painted on the model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..geometry.arrays import Bools, Floats, expand, offsets
from ..geometry.mesh import FLOW, LEAST_FACTOR, MOST_FACTOR, SEAM, SPEED, TO_SEAM, Mesh
from ..geometry.sampling import values_near
from ..plan.model import Note
from ..plan.moves import Kind, Moves
from ..runtime.errors import Refusal
from ..runtime.limits import check_points
from ..settings import Settings
from .speeds import keeps_speed

_DECIMALS = 2  # of a factor; no pump follows a finer change
_FINEST = 1.0  # mm between the places at which paint is read; no brush is finer, and it bounds the memory
_NO_LENGTH = 1e-9


def add_paint(moves: Moves, painted: Mesh | None, settings: Settings) -> tuple[Moves, list[Note]]:
    """The beads with the speed and the flow that are painted on a mesh in printer coordinates. Flow widens a bead."""
    if painted is None or not {SPEED, FLOW} & painted.attributes.keys():
        return moves, []
    used = np.bincount(painted.faces.ravel(), minlength=len(painted.vertices)) > 0
    factors = [checked_factors(np.where(used, painted.attributes.get(name, 1.0), 1), name) for name in (SPEED, FLOW)]
    own, spacing = moves.printing & ~np.isin(moves.kind, [Kind.SKIRT, Kind.BRIM]), _spacing(settings)
    counts = np.where(own, np.ceil(moves.runs / spacing), 1).astype(np.int64).clip(1)
    check_points(int(counts.sum()))
    parts, (source, part) = moves.split(counts), expand(counts)
    below = moves.beneath[source]
    beneath = np.where(below < 0, -1, offsets(counts)[below] + ((part + 1) * counts[below] - 1) // counts[source])
    middles = parts.points - parts.steps / 2 - np.outer(parts.thickness / 2, [0, 0, 1])
    found = np.ones((len(parts), 2))
    found[own[source]] = values_near(painted, np.column_stack(factors), spacing)(middles[own[source]]).round(_DECIMALS)
    speed, flow = found.T
    parts = replace(parts, speed_factor=parts.speed_factor * speed, width=parts.width * flow, beneath=beneath)
    return without_needless_cuts(parts, part + 1 == counts[source], [speed, flow]), paint_notes(painted, settings)


def seam_cost(painted: Mesh | None, settings: Settings) -> Callable[[Floats], Floats] | None:
    """For (n, 3) points in printer coordinates: 0 where a joint belongs, and 1 or more where it does not."""
    if painted is None or not {SEAM, *TO_SEAM} & painted.attributes.keys():
        return None
    blank = np.full(len(painted.vertices), np.nan)
    values = np.column_stack([painted.attributes.get(name, blank) for name in (SEAM, *TO_SEAM)])
    read = values_near(painted, values, _spacing(settings))

    def cost(points: Floats) -> Floats:
        seam, x, y = read(points).T
        return np.asarray(np.where(np.isfinite(x), np.hypot(x, y) / settings.path_width, 0) + ~(seam > 0.5))

    return cost


def checked_factors(factors: Floats, name: str) -> Floats:
    """(n,) with 1 where none is given. Refuses what cannot be meant as a factor."""
    factors = np.where(np.isnan(factors), 1.0, factors)
    wrong = factors[(factors.round(_DECIMALS) < LEAST_FACTOR) | (factors.round(_DECIMALS) > MOST_FACTOR)]
    if len(wrong):
        raise Refusal(
            f"The attribute {name} is {wrong[0]:g} at some points. It is a factor: give every point a value from "
            f"{LEAST_FACTOR:g} to {MOST_FACTOR:g}, and 1 where it is to stay as set."
        )
    return factors


def paint_notes(painted: Mesh, settings: Settings) -> list[Note]:
    """A warning where the printer cannot do what is painted."""
    asked = any((painted.attributes[name] != 1).any() for name in {SPEED, FLOW} & painted.attributes.keys())
    if not (asked and keeps_speed(settings)):
        return []
    message = (
        "This printer is fed by air, so its flow stays the same. A painted flow does nothing. "
        "A slower bead comes out wider, and a faster one thinner: paint the speed for that."
    )
    return [
        Note("painted_air", message, warning=FLOW in painted.attributes and bool((painted.attributes[FLOW] != 1).any()))
    ]


def without_needless_cuts(parts: Moves, ends: Bools, columns: Sequence[NDArray[Any]]) -> Moves:
    """Moves that were split are whole again where none of the `columns` changes. `ends` marks their last parts."""
    kept = ends.copy()
    for column in columns:
        kept[:-1] |= column[1:] != column[:-1]
    rows = np.flatnonzero(kept)
    first, lengths = np.append(0, rows[:-1] + 1), parts.lengths + _NO_LENGTH
    mean = np.add.reduceat(parts.thickness * lengths, first) / np.add.reduceat(lengths, first)
    return replace(parts.take(rows), thickness=np.where(rows > first, mean, parts.thickness[rows]))


def _spacing(settings: Settings) -> float:
    return max(settings.path_width / 2, _FINEST)
