"""The shapes of the textures: how far each place on the wall is moved."""

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, Ints
from ...geometry.mesh import Mesh
from ...settings import Settings
from ...settings.texture import TEXTURES
from .fading import Fading
from .relief import image_relief, painted_weights, without_ledges
from .tolerances import MOST_LEAN, MOST_STEP, MOST_STRETCH
from .wall import Wall, WallPlaces
from .waves import Phases, Waves, lay_waves

WEAVE, RIBS, LOOPS, BUMPS, IMAGE, PAINTED = range(1, len(TEXTURES))
STAGGERED, UPRIGHT = (WEAVE, LOOPS), (RIBS, BUMPS)
# Waves by which a loop is drawn to and fro. Above 1 / (2 pi) the path crosses itself, and this makes the loop round.
_LOOP_REACH = 0.3


@dataclass(frozen=True, eq=False)
class Pattern:
    """A texture laid out on a wall of n points."""

    wall: Wall
    texture: Ints  # (n,) index into TEXTURES
    strength: Floats  # (n,) share of the depth; for a relief, its height
    waves: dict[tuple[int, int], Waves]  # for STAGGERED and UPRIGHT, where they are used
    settings: Settings

    def shifts(self, curve: Ints, along: Floats) -> Floats:
        """(k, 3) mm by which the places so far along the given curves are moved."""
        spots = self.wall.spots(curve, along)
        texture, strength = self.texture[spots.point], spots.of(self.strength)
        out, ahead = np.ones(len(curve)), np.zeros(len(curve))
        for kinds, waves in self.waves.items():
            mine = np.flatnonzero(np.isin(texture, kinds))
            here = WallPlaces(spots.point[mine], spots.share[mine])
            share = here.of(waves.share)
            swing = share * self._swing(waves.current, here)
            changing = np.flatnonzero(share < 1)
            earlier = WallPlaces(here.point[changing], here.share[changing])
            swing[:, changing] += (1 - share[changing]) * self._swing(waves.former, earlier)
            out[mine], ahead[mine] = swing
        if (bumps := texture == BUMPS).any():
            out[bumps] *= np.sin(2 * np.pi * spots.of(self.wall.points[:, 2])[bumps] / _bump_height(self.settings))
        shifts = np.zeros((len(curve), 3))
        if (loops := texture == LOOPS).any():
            drawn = self.wall.spots(curve, along + ahead * strength * loops)
            shifts, spots = drawn.continued(self.wall.points) - spots.continued(self.wall.points), drawn
        outward = spots.of(self.wall.outward) * out * strength * self.settings.texture_depth
        shifts[:, 0] += outward.real
        shifts[:, 1] += outward.imag
        return shifts

    def _swing(self, phases: Phases, spots: WallPlaces) -> Floats:
        """(2, k) outwards in depths, and mm ahead for a loop. Waves that a small ring squeezes are made shallower."""
        curve = self.wall.owner[spots.point]
        angle, length = 2 * np.pi * spots.continued(phases.phase), 1 / phases.density[curve].clip(1e-9)
        size = (MOST_STRETCH * length / self.settings.texture_length).clip(0, 1)
        return np.array([size * np.cos(angle), -_LOOP_REACH * length * self.wall.sense[curve] * np.sin(angle)])


def lay_pattern(
    wall: Wall, fading: Fading, model: Ints, settings: Settings, picture: Floats | None, painted: Mesh | None
) -> Pattern:
    """`model` is the (n,) object of each point. Painted weights scale every texture."""
    texture, strength = fading.texture, fading.strength
    waves = {}
    for kinds in (STAGGERED, UPRIGHT):
        textured = np.logical_or.reduceat(np.isin(texture, kinds) & (strength > 0), wall.starts[:-1])
        if textured.any():
            waves[kinds] = lay_waves(wall, textured, kinds is STAGGERED, settings)
    # These lean by themselves, so they give way where the wall does too.
    spare = ((MOST_LEAN - fading.lean) / MOST_STEP).clip(0, 1)
    strength = strength * np.where(np.isin(texture, (BUMPS, IMAGE, PAINTED)), spare, 1)
    if picture is not None:
        shown = texture == IMAGE
        strength *= np.where(shown, image_relief(wall, shown, model, picture, settings), 1)
    if painted is not None:
        weights = painted_weights(wall, painted, settings)
        # Beside a painted model, one that has no paint comes with full weights. That is a mask, but no relief.
        bare = np.bincount(model, weights < 0.999) == 0
        strength *= weights * ~((texture == PAINTED) & bare[model] & ~bare.all())
    if picture is not None or painted is not None:
        strength = np.where(texture > 0, without_ledges(wall, strength, settings), 0) * (fading.strength > 0)
    return Pattern(wall, texture, strength, waves, settings)


def _bump_height(settings: Settings) -> float:
    """mm from one bump to the next above it: a wave's length, or more if the bead could not climb that."""
    climbable = 2 * np.pi * settings.texture_depth * settings.layer_height / (MOST_STEP * settings.path_width)
    return max(settings.texture_length, climbable)
