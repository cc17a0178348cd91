"""Courses: what one layer of one piece prints without a stop. Nothing after this stage asks what the model was."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, offsets
from ..plan.moves import Kind
from ..slicing.elements import Elements

SeamCost = Callable[[Floats], Floats]
"""Takes (n, 3) points to (n,) costs: 0 where a joint belongs, and 1 or more elsewhere."""

BEAD = np.dtype([("width", float), ("entry", np.float32), ("kind", np.int8), ("inner", bool), ("retraced", bool)])
"""Of the step that ends at a point: its width in mm, the mm of retracing that it is worth not to enter the course
there, its `Kind`, whether it lies behind the outer face, and whether the course may come back along it."""


@dataclass(frozen=True, eq=False)
class Courses(Elements):
    """Elements that are beads. A closed one can be entered anywhere, and an open one at either end."""

    beads: np.ndarray  # (n,) of the type BEAD; a closed course's first point is like its last
    filled: Bools  # (m,) it has beads side by side, so it stays level and keeps its direction

    @classmethod
    def along_curves(cls, curves: Elements, widths: Floats | float, retraced: bool = True) -> "Courses":
        """One bead on each curve, of the (n,) widths in mm."""
        beads, none = np.zeros(len(curves.points), BEAD), np.zeros(len(curves), bool)
        beads["width"], beads["kind"], beads["retraced"] = widths, Kind.WALL, retraced
        return cls(curves.points, curves.starts, curves.level, curves.closed, beads, none)

    def _remade(self, points: Floats, starts: Ints, chosen: Ints, rows: Ints) -> Self:
        remade = super()._remade(points, starts, chosen, rows)
        return replace(remade, beads=self.beads.take(rows), filled=self.filled[chosen])


def merge_courses(parts: Sequence[Courses]) -> Courses:
    """All the courses of `parts`, sorted by level."""
    names = [column.name for column in fields(Courses) if column.name != "starts"]
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    together = Courses(starts=offsets(np.concatenate([np.diff(part.starts) for part in parts])), **columns)
    return together.take(np.argsort(together.level, kind="stable"))
