"""The benchmark's own arithmetic."""

import sys

import numpy as np
import pytest
from gcode_helpers import helix, plan_of

from acap_core import load_settings, samples
from acap_core.gcode.export import gcode_text
from acap_core.mesh.clean import face_areas
from acap_core.verify.estimate import estimate
from tools.bench import subdivided
from tools.bench_clay import longest_span, material_ml
from tools.bench_runs import measure, read_moves, read_print


def test_a_print_with_a_retraction():
    text = "M82\nG28\nG0 F1500 X0 Y0 Z1\nG1 X100 E10\nG1 F600 E5\nG0 F1500 Y50\nG1 F600 E10 ; X9\nG1 F1500 X0 E20\n"
    figures = read_print(text, load_settings("clay"))
    assert (figures.paths, figures.travel_m) == (2, 0.05)
    assert figures.minutes * 60 == pytest.approx(250 / 25 + 3 * 25 / 500 + 2 * 5 / 10)


@pytest.mark.parametrize("e_mode", ["relative", "absolute"])
def test_our_own_file_gives_the_reports_figures(e_mode):
    plan = plan_of(helix(), helix(centre=(150, 70)), e_mode=e_mode)
    figures, own = read_print(gcode_text(plan), plan.settings), estimate(plan)
    assert (figures.paths, figures.minutes, 1000 * figures.travel_m) == pytest.approx((2, own.minutes, own.travel_mm))


def test_the_longest_span_is_the_gap_between_two_piers():
    piers = "M83\nG0 X0 Y0 Z1\nG1 X10 E5\nG0 X50\nG1 X60 E5\n"
    settings, moves = load_settings("eazao_zero"), read_moves(piers + "G0 Z2\nG1 X0 E30\n")
    assert longest_span(moves, settings) == pytest.approx(40 - settings.path_width, abs=settings.path_width / 3)
    assert longest_span(read_moves(piers), settings) == 0
    assert material_ml(moves, settings) == pytest.approx(0.04 * np.pi * settings.filament_diameter**2 / 4)


def test_subdividing_keeps_the_surface():
    mesh = samples.cup()
    assert face_areas(subdivided(mesh)) == pytest.approx(np.repeat(face_areas(mesh) / 4, 4))


@pytest.mark.skipif(sys.platform == "win32", reason="the benchmark needs wait4")
def test_peak_memory_is_the_commands_own():
    ballast = np.ones(25_000_000)
    small, large = (measure(sys.executable, "-S", "-c", f"b'x' * {size}") for size in (1, 100_000_000))
    assert small.megabytes < 50 < ballast.nbytes / 1e6
    assert large.megabytes == pytest.approx(110, abs=15)
