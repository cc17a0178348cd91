"""An area that is a copy of an earlier one gets a copy of its ribbons."""

import numpy as np
import pytest
from body_helpers import outline
from manifold3d import CrossSection
from scipy.spatial import cKDTree

from acap_core import load_settings
from acap_core.beads.bundles import Bundles, Rings, bundles_of, known_bundles, shared_bundles
from acap_core.geometry.plane import columns, dense

EAZAO = load_settings("eazao_zero")


def bundle(shape, known, settings=EAZAO):
    return next(bundles_of([(shape, Rings(), [])], 1, known, settings, lambda: None))


def peeled(known):
    return sum(map(len, known.originals.values()))


def places(found):
    return columns(np.concatenate([dense(ribbon.line, 0.1) for ribbon in found.ribbons]))


def wall(seed):
    shape = outline(("clover", "star", "tee", "bean")[seed % 4], 40, np.random.default_rng(seed))
    return shape - shape.offset(-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_moved_and_turned_copy_lies_where_its_own_ribbons_would(seed):
    known, copy = Bundles(), wall(seed).rotate(37 * seed + 11).scale((1.01, 1.01)).translate((20, -7))
    bundle(wall(seed), known)
    copied, own = bundle(copy, known), bundle(copy, Bundles())
    assert peeled(known) == 1
    assert np.percentile(cKDTree(places(own)).query(places(copied))[0], 95) < 0.1 * EAZAO.path_width
    assert sum(r.width[1:] @ np.diff(r.place) for r in copied.ribbons) == pytest.approx(copy.area(), rel=0.02)


@pytest.mark.parametrize("scale", [(1.05, 1.05), (1.02, 0.98)])
def test_an_area_of_another_size_or_form_gets_its_own(scale):
    known = Bundles()
    bundle(wall(0), known)
    bundle(wall(0).scale(scale), known)
    assert peeled(known) == 2


def test_another_bead_gets_its_own():
    known = Bundles()
    wide, narrow = bundle(wall(0), known), bundle(wall(0), known, load_settings("eazao_zero", {"path_width": 1.5}))
    assert len(narrow.ribbons) > len(wide.ribbons)


def test_bundles_are_shared_only_within_the_block():
    with shared_bundles():
        assert known_bundles() is known_bundles()
    assert known_bundles() is not known_bundles()


@pytest.mark.parametrize("handle", [False, True])
def test_hidden_ribbons_have_fewer_points_and_the_faces_keep_theirs(handle):
    wall = CrossSection.circle(38, 128) - CrossSection.circle(34, 128)
    shape = wall + CrossSection.square((10, 8), True).translate((41, 0)) if handle else wall
    ribbons = bundle(shape, Bundles(), load_settings("prusa_mk4")).ribbons
    faces, hidden = ([each for each in ribbons if each.depth == depth] for depth in (0, 2))
    assert min(len(each.line) for each in faces) > 120 and max(len(each.line) for each in hidden) < 80
    for ribbon in faces + hidden:
        points, inset = dense(ribbon.line, 0.2), (ribbon.depth + 0.5) * np.median(ribbon.width)
        astray = np.abs(np.abs(points[points.real < 30, None]) - (34 + inset, 38 - inset)).min(axis=1)
        assert astray.max() < (0.06 if ribbon.depth else 0.02)
    covered = sum(np.diff(each.place) @ each.width[1:] for each in ribbons)
    assert covered == pytest.approx(shape.area(), rel=0.005)
