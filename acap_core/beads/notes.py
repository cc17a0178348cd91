"""What the user is told of walls: what each part was taken for, and where the nozzle cannot follow it."""

from collections.abc import Sequence

import numpy as np

from ..geometry.arrays import Bools, Floats
from ..mesh.placement import bounds
from ..plan.model import Note, Remedy
from ..plan.places import APART, MAX_PLACES, describe, spread_places
from ..regions.bodies import BodyLayers
from ..settings import Settings
from ..slicing.parts import Parts
from .ribbons import Fit

Misfit = tuple[int, complex, float]  # a level, a place in it, and the mm of wall there

_OVERFILLED, _UNDERFILLED = 0.9, 1.15  # wall over beads, beyond which the difference shows
_CRAMMED = 0.8  # the same for several beads, whose count cannot follow the wall closely
_NO_THICKNESS = 0.005  # mm; less would be shown as 0.00
_LONG, _HIGH = 4.0, 4  # path widths and layers; a smaller misfit is the tip of a peak, or a rounded rim
_RIM = 2.0  # path widths of height over which a wall may run out into a sharp rim
_FEW = 0.25  # share of a wall; thin places that take less and come again and again are facets or flutes
_PATTERN = 4


def parts_note(
    parts: Parts, bodies: Sequence[BodyLayers], fits: list[tuple[int, Fit]], settings: Settings
) -> list[Note]:
    """What the parts were taken for. Its places are the middles of the closed ones."""
    if settings.walls == "surface":
        return []
    hollow = sum(body.hollow for body in bodies)
    ribs = ", with ribs inside" * any(body.ribbed for body in bodies)
    vase = "only the outside is printed" if settings.walls == "outer" else "printed hollow, as a vase is"
    kinds = [
        (len(bodies) - hollow, "a wall with two sides", "walls with two sides", _filling(fits)),
        (hollow + parts.bare_solids, "a solid", "solids", vase + ribs),
        (parts.surfaces - parts.bare_solids, "a surface", "surfaces", ""),
    ]
    if settings.walls == "solid" or not kinds[0][3]:
        kinds[0] = (kinds[0][0], "a solid", "solids", "filled throughout")
    found = [(n, one if n == 1 else many, f" ({how})" if how else "") for n, one, many, how in kinds if n]
    if sum(count for count, _, _ in found) == 1:
        message = f"The model is taken for {found[0][1]}{found[0][2]}."
    else:
        said = (f"{n} {'part is' if n == 1 else 'parts are'} taken for {what}{how}" for n, what, how in found)
        message = "; ".join(said) + "."
    if any(body.shell.any() for body in parts.bodies):
        message += " Shells that overlap, or lie inside each other, count as one."
    middles = [np.mean(bounds(body.mesh.vertices), axis=0).round(3).tolist() for body in parts.bodies[:MAX_PLACES]]
    return [Note("walls", message, tuple((x, y, z) for x, y, z in middles), warning=False)]


def _filling(fits: list[tuple[int, Fit]]) -> str:
    """How the usual wall is filled; nothing if most of it is too wide to have been measured."""
    run, thickness, count = (
        np.concatenate([np.zeros(0), *(getattr(fit, name) for _, fit in fits)])
        for name in ("run", "thickness", "count")
    )
    order = np.argsort(thickness, kind="stable")  # what was not measured comes last
    if not len(order) or np.isnan(thickness[usual := order[np.searchsorted(run[order].cumsum(), run.sum() / 2)]]):
        return ""
    beads = "one bead" if count[usual] == 1 else f"{count[usual]:.0f} beads side by side"
    return f"mostly {thickness[usual]:.2g} mm thick: {beads}"


def misfit_notes(parts: Parts, fits: list[tuple[int, Fit]], settings: Settings) -> list[Note]:
    """Warnings for walls that are thinner than the narrowest bead, or that no number of beads fills."""
    width = settings.path_width
    narrowest, widest = settings.narrowest_bead * width, settings.widest_bead * width
    thin: list[Misfit] = []
    thick: list[Misfit] = []
    for level, fit in fits:
        narrow = fit.thickness < _OVERFILLED * narrowest
        between = (fit.count > 1) & (fit.thickness < _CRAMMED * narrowest * fit.count) & (fit.thickness > widest)
        between |= fit.thickness > _UNDERFILLED * widest * fit.count
        for found, off in ((thin, narrow), (thick, between)):
            if fit.run[off].sum() > _LONG * width and not _is_pattern(fit, off):
                side = np.flatnonzero(off)[np.argsort(fit.thickness[off])[off.sum() // 2]]
                found.append((level, fit.middle[side], fit.thickness[side]))
    notes, films = [], [(*film.mesh.vertices[0], film.thickness) for film in parts.films]
    for top in _tops(thin, fits, width):
        thin = _without_rim(thin, top, settings)
    if len(spots := np.vstack([_lasting(thin, parts), *films])):
        places, least = spread_places(spots[:, :3], -spots[:, 3], APART * width), spots[:, 3].min()
        what = (
            "The wall's two sides meet or cross" if least < _NO_THICKNESS else f"The wall is only {least:.2f} mm thick"
        )
        message = (
            f"{what} at {describe(places[0])}, and the narrowest bead is "
            f"{narrowest:g} mm. It is printed thicker than drawn. Thicken the wall, scale the model up, or fit a "
            "finer nozzle and lower Path Width."
        )
        notes.append(Note("wall_too_thin", message, places))
    if len(spots := _lasting(thick, parts)):
        places = spread_places(spots[:, :3], spots[:, 3], APART * width)
        message = (
            f"The wall is {spots[:, 3].max():.2f} mm thick at {describe(places[0])}. No number of beads from "
            f"{narrowest:g} to {widest:g} mm wide fills that: it is too thick for one count and too thin for the next. "
            "Raise Widest Bead or lower Narrowest Bead, if the nozzle can lay that."
        )
        usual = Settings()
        wider = {
            "narrowest_bead": min(usual.narrowest_bead, settings.narrowest_bead),
            "widest_bead": max(usual.widest_bead, settings.widest_bead),
        }
        helps = (wider["narrowest_bead"], wider["widest_bead"]) != (settings.narrowest_bead, settings.widest_bead)
        notes.append(
            Note("wall_too_thick", message, places, remedies=(Remedy("Allow more widths", {**wider}),) * helps)
        )
    return notes


def _is_pattern(fit: Fit, off: Bools) -> bool:
    return bool(np.count_nonzero(off[1:] > off[:-1]) >= _PATTERN and fit.run[off].sum() < _FEW * fit.run.sum())


def _tops(thin: list[Misfit], fits: list[tuple[int, Fit]], width: float) -> set[int]:
    """The levels at which a wall ends in a thin place. The pots of a plate each have their own."""
    faces: dict[int, list[Fit]] = {}
    for level, fit in fits:
        faces.setdefault(level, []).append(fit)
    return {
        level
        for level, place, _ in thin
        if not any((np.abs(fit.middle - place) < _RIM * width).any() for fit in faces.get(level + 1, ()))
    }


def _without_rim(thin: list[Misfit], top: int, settings: Settings) -> list[Misfit]:
    """The thin places, less those in which a wall only runs out towards the `top` level."""
    levels, sound = {level for level, _, _ in thin}, top
    while sound in levels:
        sound -= 1
    is_rim = sound >= 0 and (top - sound) * settings.layer_height <= _RIM * settings.path_width
    return [each for each in thin if not sound < each[0] <= top] if is_rim else thin


def _lasting(found: list[Misfit], parts: Parts) -> Floats:
    """(k, 4) the place and the thickness of the misfits that go on through several layers."""
    levels = {level for level, _, _ in found}
    feet = {level for level in levels if all(level + up in levels for up in range(_HIGH))}
    lasting = [each for each in found if any(each[0] - down in feet for down in range(_HIGH))]
    rows = [(xy.real, xy.imag, parts.heights.height(level + 0.5), wall) for level, xy, wall in lasting]
    return np.array(rows).reshape(-1, 4)
