"""Whether a part prints, which way up, and where it lies when the parts are laid out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.arrays import Floats
from ..geometry.mesh import Mesh
from ..mesh.clean import face_areas
from ..mesh.placement import bounds
from ..orientation.stances import Model, Orientation
from ..orientation.trials import bead_count, try_print
from ..plan.stability import AMPLE
from ..settings import Settings
from .costs import PART, cost_of


@dataclass(frozen=True, eq=False)
class Part:
    """One part of a model, at the model's own size."""

    mesh: Mesh  # in its place in the model
    rotation: Floats  # (3, 3) into the way it prints; turned vertices are vertices @ rotation.T
    need: str  # "none" or "ground"
    steady: bool
    area: float  # mm2
    proven: bool = False  # it was planned in full: all of it is held, and it stands in the forecast

    @property
    def shift(self) -> Floats:
        """(3,) mm that take the turned part onto Z = 0, with the middle of its box over the origin."""
        low, high = bounds(self.mesh.vertices @ self.rotation.T)
        return -np.append((low + high)[:2] / 2, low[2])

    def standing(self) -> Mesh:
        """The part as it prints: turned, and then shifted."""
        return Mesh(self.mesh.vertices @ self.rotation.T + self.shift, self.mesh.faces)


def finished_part(mesh: Mesh, option: Orientation, settings: Settings) -> Part:
    """The part for a mesh of the size at which it is printed. Slicing it will add the shrinkage again."""
    own = Mesh(mesh.vertices / settings.enlargement, mesh.faces)
    return Part(own, option.rotation, option.need, option.steady, float(face_areas(own).sum()), option.proven)


def laid_out(parts: Sequence[Part], gap: float) -> Floats:
    """(k, 2) where the middles of the standing parts lie in rows, `gap` mm apart, from the origin along +X and -Y."""
    sizes = np.array([np.ptp(part.standing().vertices[:, :2], axis=0) for part in parts]) + gap
    per_row, places, top = math.ceil(math.sqrt(len(parts))) + 1, [], 0.0
    for start in range(0, len(parts), per_row):
        widths, depths = sizes[start : start + per_row].T
        places += [(x, top - depths.max() / 2) for x in np.cumsum(widths) - widths / 2]
        top -= depths.max()
    return np.array(places)


class Judge:
    """Finds a part's best way up. A `careful` one compares all. A real part is planned while the budget lasts."""

    def __init__(self, settings: Settings, model_area: float, careful: bool, steps: int) -> None:
        self._model_area = model_area
        self._settings, self._careful, self._steps_left = settings, careful, steps

    def best_way_up(self, mesh: Mesh, ups: Floats, real: bool) -> Orientation | None:
        """The best of the (k, 3) directions for a `real` part or for its sketch. None if it prints in none of them."""
        area = float(face_areas(mesh).sum())
        if not area:
            return None
        model = (
            Model(mesh, self._settings)
            if real
            else Model(mesh, replace(self._settings, walls="surface"), len(mesh.faces) // 2)
        )
        stances = [
            model.stance(rotation)
            for rotation in map(model.fit, ups if self._careful else ups[:2])
            if rotation is not None
        ]
        options: list[Orientation] = []
        for stance in sorted(stances, key=lambda stance: not stance.steady):
            if not stance.steady and any(option.steady for option in options):
                break
            option = model.assess(stance, rough=not real)
            if option and option.need != "model":
                if real and self._careful:
                    option = model.with_forecast(option)
                    option = replace(option, steady=not option.warning.startswith("may topple"))
                options.append(option)
                if cost_of(option, self._model_area) == PART or not self._careful:
                    break
        best = None
        for option in sorted(options, key=self._cost):
            if best is None or self._cost(option) < self._cost(best):
                tried = self._tried(mesh, option) if real else option
                best = min(filter(None, (best, tried)), key=self._cost, default=None)
        return best

    def _cost(self, option: Orientation) -> float:
        return cost_of(option, self._model_area)

    def _tried(self, mesh: Mesh, option: Orientation) -> Orientation | None:
        """The option as its own plan shows it: beads can lie on air, or tip over, where the surface would hold."""
        standing = finished_part(mesh, option, self._settings).standing()
        beads = bead_count(standing, self._settings)
        if beads > self._steps_left:
            return option
        trial = try_print(standing, self._settings)
        self._steps_left -= max(beads, trial.steps if trial else 0)
        if trial is None or trial.need == "model":
            return None
        return replace(
            option,
            need=trial.need,
            steady=option.steady and trial.gives_way != "tipping",
            sags=not trial.held,
            reserve=0 if trial.gives_way else AMPLE,
            proven=trial.prints,
        )
