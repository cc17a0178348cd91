"""A forecast from the model alone, for comparing the ways in which it could stand."""

from dataclasses import replace

import numpy as np

from ..geometry.mesh import Mesh
from ..plan.moves import Kind, Moves
from ..plan.stability import AMPLE, Stability
from ..settings import Settings
from ..slicing.slicer import slice_flat
from .beads import sample_beads
from .forecast import Forecast
from .stack import stack_pieces

_LAYERS = 60  # are enough, as long as each still rests on the last


def quick_forecast(mesh: Mesh, settings: Settings) -> Stability:
    """For a prepared mesh that stands on Z = 0, printed one flat layer after another. `reserve` means nothing.

    There are no floors and no support: what begins in the air counts as held.
    """
    layer = max(settings.layer_height, min(float(mesh.vertices[:, 2].max()) / _LAYERS, settings.path_width / 2))
    plain = replace(settings, layer_height=layer, max_thickness=max(layer, settings.max_thickness), texture_depth=0)
    elements = slice_flat(mesh, plain)
    if not len(elements):
        return Stability(None, None, None, AMPLE, settings.clay_is_guessed, np.zeros(0))
    count, beads = len(elements.points), settings.wall_beads
    kind = np.full(count, Kind.WALL, np.int64)
    kind[elements.starts[:-1]] = Kind.TRAVEL
    width = np.full(count, beads * settings.path_width)
    moves = Moves(elements.points, kind, np.full(count, layer), width, elements.level[elements.owner], 0 * kind)
    laps = beads * layer / settings.layer_height
    moves = replace(moves, time=np.cumsum(moves.runs * moves.printing) * laps / settings.print_speed)
    forecast = Forecast(stack_pieces(sample_beads(moves, plain)), moves, (), plain)
    return forecast.stability(*forecast.falls())
