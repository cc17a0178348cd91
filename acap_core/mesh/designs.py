"""Which settings hold where, on a plate whose objects have designs of their own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..geometry.arrays import Floats, Ints
from ..plan.model import Place
from ..settings import Settings
from ..settings.design import OBJECT_KEYS
from .plates import Plate
from .shells import Body


@dataclass(frozen=True, eq=False)
class Designs:
    """The different designs on a plate that stands at its own coordinates plus `offset`."""

    plate: Plate
    offset: Place
    values: tuple[dict[str, Any], ...]  # of each design, by key
    of_object: Ints  # index into `values`

    @classmethod
    def of(cls, plate: Plate, offset: Place, each: Sequence[Settings]) -> "Designs":
        """From the settings of each object."""
        different = list(dict.fromkeys(each))
        values = tuple({key: getattr(design, key) for key in OBJECT_KEYS} for design in different)
        return cls(plate, offset, values, np.array([different.index(design) for design in each], np.int64))

    def at(self, points: Floats) -> Ints:
        """(n,) the design at each of the (n, 3) points in printer coordinates."""
        return self.of_object[self.plate.objects_at(points - self.offset)]

    def settings(self, design: int, shared: Settings) -> Settings:
        """The plate's settings with one design in place of theirs."""
        return replace(shared, **self.values[design])


def settings_of(body: Body, designs: Designs | None, shared: Settings) -> Settings:
    """The settings that hold for a placed body."""
    if designs is None:
        return shared
    return designs.settings(int(designs.at(body.mesh.vertices[body.mesh.faces[0, :1]])[0]), shared)
