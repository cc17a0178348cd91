"""A word on each setting that asks for something which this print has no use for."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..geometry.mesh import Mesh
from ..mesh.shells import closed_groups
from ..plan.model import Note, Plan
from ..plan.moves import Kind
from ..settings import Settings
from ..settings.presets import built_in_settings


class _Facts:
    """What the rules ask about a print. Each fact is found only when a changed setting needs it."""

    def __init__(self, plan: Plan, model: Mesh) -> None:
        self.plan, self.settings, self._model = plan, plan.settings, model
        self.codes = {note.code for note in plan.notes}

    @cached_property
    def closed_share(self) -> float:
        """Of the model's faces."""
        return sum(map(len, closed_groups(self._model, self.settings.path_width)[0])) / len(self._model.faces)

    @cached_property
    def is_filled(self) -> bool:
        """Whether the model is closed, and no place in it is hollow."""
        return bool(self.plan.figures.get("filled"))

    @cached_property
    def has_bridges(self) -> bool:
        """Whether a bead lies over air."""
        from ..toolpath.bridges import cut_at_bridges

        return bool(cut_at_bridges(self.plan.moves, self.plan.supports, self.settings)[2].any())

    @property
    def has_bodies_only(self) -> bool:
        """Whether no part of the model is printed as a surface."""
        return self.settings.walls != "surface" and bool(self.settings.top_layers) and self.closed_share == 1

    @cached_property
    def floor_layers(self) -> int:
        """Those that the print has."""
        return len(np.unique(self.plan.moves.layer[self.plan.moves.kind == Kind.BASE]))

    def has(self, *kinds: Kind) -> bool:
        """Whether the table has a bead of one of these kinds."""
        return bool(np.isin(self.plan.moves.kind, kinds).any())


_PRINTER = ("bed_shape", "bed_x", "bed_y", "bed_z", "firmware", "material")
_OF_SOLIDS = ("thickest_wall", "true_size", "rib_spacing", "top_layers", "close_lids")
# Settings, why they may have nothing to act on, and whether that is so. The first rule that holds is given.
_RULES: tuple[tuple[tuple[str, ...], str, Callable[[_Facts], bool]], ...] = (
    (("walls", *_OF_SOLIDS), "the model is an open surface", lambda f: not f.closed_share),
    ((*_OF_SOLIDS, "wall_beads", "even_wall"), "the model is filled, with no hollow", lambda f: f.is_filled),
    (
        ("close_lids",), "no solid has a flat top",
        lambda f: f.has_bodies_only and f.settings.walls == "auto" and not f.codes & {"closed_lid", "open_lid"},
    ),
    (("top_layers",), "no top lies over a hollow", lambda f: f.settings.top_layers > 0 and not f.has(Kind.FILL)),
    (("even_wall",), "the model is closed", lambda f: f.has_bodies_only),
    (
        ("fill_angle",), "no slope needs fill",
        lambda f: f.settings.fill_angle >= Settings.fill_angle and not f.has(Kind.FILL),
    ),
    (("floor_layers",), "Base Layers comes first", lambda f: bool(f.settings.base_layers)),
    (("base_flow",), "the print has no floor", lambda f: not f.floor_layers),
    (("floor_layers",), "the print has no floor", lambda f: f.settings.floor_layers > f.floor_layers == 0),
    (
        ("floor_layers",), "the model's own floor is kept",
        lambda f: f.has_bodies_only and 0 < f.floor_layers != f.settings.floor_layers > 0,
    ),
    (("base_pattern",), "the print has no floor and no roof", lambda f: not f.has(Kind.BASE, Kind.FILL)),
    (
        ("base_pattern",), "no floor or roof is wide enough for lines",
        lambda f: f.settings.base_pattern == "lines" and not f.plan.figures.get("patterned"),
    ),
    (("texture_depth", "texture_length", "texture_fade"), "no texture is chosen", lambda f: not f.settings.textures),
    (("texture_image", "texture_repeats"), "the texture is no image", lambda f: "image" not in f.settings.textures),
    (("texture_invert",), "the texture is no image or paint", lambda f: not f.settings.textures & {"image", "painted"}),
    (("skirt_gap",), "there is no skirt", lambda f: f.settings.skirt == "none"),
    (("skirt_loops",), "there is no skirt of loops", lambda f: f.settings.skirt != "loops"),
    (
        ("supports",), "nothing needs one",
        lambda f: f.settings.supports and f.plan.support_need == "none" and not f.plan.supports,
    ),
    (
        ("nonstop", "max_lead", "search_effort"), "the print is one path anyway",
        lambda f: f.plan.flat_paths == 1 and f.settings.skirt == "none",
    ),
    (("bridge_speed", "bridge_flow"), "no bead lies over air", lambda f: not f.has_bridges),
    (("join_drawn", "hanging_loops"), "the model is no drawn path", lambda _: True),
    (("design_by_object",), "the print is a single object", lambda f: not f.plan.objects),
)  # fmt: skip


def idle_notes(plan: Plan, model: Mesh) -> list[Note]:
    """One note for all such settings, for a plan of the prepared mesh. A built-in printer's own values get none."""
    facts, sentences, told = _Facts(plan, model), [], set[str]()
    printers = [vars(each) for each in _as_it_came(plan.settings)]
    chosen = {key for key, value in vars(plan.settings).items() if all(each[key] != value for each in printers)}
    for keys, reason, holds in _RULES:
        changed = [key for key in keys if key not in told and key in chosen]
        if changed and holds(facts):
            told.update(changed)
            names, verb = " and ".join(map(plan.settings.named, changed)), "have" if changed[1:] else "has"
            sentences.append(f"{names} {verb} nothing to act on: {reason}.")
    return [Note("no_effect", " ".join(sentences), warning=False)] if sentences else []


def _as_it_came(settings: Settings) -> list[Settings]:
    """The built-in printers that these settings may have begun as. If none is alike, any, or the defaults."""
    built_in = built_in_settings()
    alike = [each for each in built_in if all(getattr(each, key) == getattr(settings, key) for key in _PRINTER)]
    return alike or [Settings(), *built_in]
