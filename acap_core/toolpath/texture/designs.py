"""Textures on a plate whose objects have designs of their own."""

from collections.abc import Mapping

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.mesh import Mesh
from ...mesh.designs import Designs
from ...plan.model import Note
from ...plan.moves import Moves, concatenate
from ...settings import Settings
from .apply import add_texture


def add_own_textures(
    moves: Moves, designs: Designs | None, settings: Settings, pictures: Mapping[str, Floats], painted: Mesh | None
) -> tuple[Moves, list[Note]]:
    """`add_texture` for the paths of each design in turn. `pictures` are by the name of their file."""
    if designs is None:
        return add_texture(moves, settings, pictures.get(settings.texture_image), painted)
    of_row, parts, notes = designs.of_object[moves.object], [], []
    for design in np.unique(of_row).tolist():
        own, part = designs.settings(design, settings), moves.take(of_row == design)
        if own.textures:
            part, found = add_texture(part, own, pictures.get(own.texture_image), painted)
            notes += found
        parts.append(part)
    whole = concatenate(parts)
    return whole.take(np.argsort(whole.patch, kind="stable")), notes
