"""The objects of a plate, one after the other."""

from dataclasses import replace

import numpy as np

from ..geometry.arrays import Ints
from ..mesh.plates import Plate
from ..plan.model import Place
from ..plan.moves import Moves
from .groups import object_by_object
from .layering import Layering

_VOTES = 5  # points of a patch that say which object it belongs to


def by_objects(layering: Layering, plate: Plate, offset: Place) -> tuple[Layering, Ints]:
    """The same patches, each object finished before the next where the head allows; and the object of each patch.

    The layers stand at the plate's coordinates plus `offset`.
    """
    elements, ordering = layering.courses, layering.ordering
    asked = np.array([patch[np.arange(_VOTES) * len(patch) // _VOTES] for patch in ordering.patches])
    points = elements.points[(elements.starts[asked] + elements.starts[asked + 1]).ravel() // 2]
    votes = plate.objects_at(points - offset).reshape(asked.shape)
    objects = np.array([np.bincount(row).argmax() for row in votes], np.int64)
    order = object_by_object(objects, ordering.precedes)
    patches = tuple(ordering.patches[patch] for patch in order)
    ordering = replace(ordering, patches=patches, precedes=np.argsort(order)[ordering.precedes])
    return replace(layering, ordering=ordering), objects[order]


def with_objects(moves: Moves, objects: Ints) -> Moves:
    """The moves with the object of each row, given that of each patch. A skirt belongs to none."""
    return replace(moves, object=np.append(objects, -1)[moves.patch])
