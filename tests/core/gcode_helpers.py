"""Plans with known answers, and a printer that reads G-code through gcodeparser, a parser that is not ours."""

import math
from dataclasses import dataclass

import numpy as np
from gcodeparser import parse_gcode_lines

from acap_core.plan.model import Pause, Plan, SupportPiece
from acap_core.plan.moves import Kind, Moves
from acap_core.printer.nozzle import path_slope_limit
from acap_core.settings import load_settings
from acap_core.toolpath.finishing import finish_moves, with_final_pace
from acap_core.toolpath.pauses import plan_pauses

FILAMENT_AREA = math.pi * 1.75**2 / 4


def plan_of(*paths, preset="clay", thickness=None, pause=-1, support=None, objects=None, **overrides):
    """A plan that prints each list of points as one path, with a straight travel between them."""
    settings = load_settings(preset, overrides)
    points = np.concatenate(paths).astype(float)
    kind = np.concatenate([[Kind.TRAVEL] + [Kind.WALL] * (len(path) - 1) for path in paths]).astype(np.int64)
    moves = Moves(
        points=points,
        kind=kind,
        thickness=(kind > 0) * (settings.layer_height if thickness is None else np.asarray(thickness, float)),
        width=np.full(len(points), settings.path_width),
        layer=np.maximum(np.floor(points[:, 2] / settings.layer_height + 1e-9).astype(np.int64) - 1, 0),
        patch=np.repeat(np.arange(len(paths)), [len(path) for path in paths]),
    )
    if objects:
        moves.object[:] = np.take(objects, moves.patch)
    planned, notes = plan_pauses(moves, settings)
    pieces = [SupportPiece(support, pause)] if support else []
    final = finish_moves(
        moves, settings, path_slope_limit(settings), [*planned, *[Pause(pause)] * (pause >= 0)], pieces
    )
    moves, pauses, pieces = with_final_pace(final, settings)[0] if settings.stop_early else final
    count = len(paths)
    return Plan(
        moves, settings, (0.0, 0.0, 0.0), ("I",) * count, count, count, tuple(notes), supports=pieces, pauses=pauses
    )


def helix(turns=3, radius=20.0, pitch=1.0, centre=(70, 70), sides=60):
    angle = np.linspace(0, turns * math.tau, turns * sides + 1)
    x, y = centre[0] + radius * np.cos(angle), centre[1] + radius * np.sin(angle)
    return np.column_stack([x, y, pitch * (1 + angle / math.tau)])


@dataclass
class Run:
    """The moves made from known positions, E-only moves among them."""

    start: np.ndarray
    end: np.ndarray
    fed: np.ndarray
    speed: np.ndarray

    @property
    def length(self):
        return np.linalg.norm(self.end - self.start, axis=1)

    @property
    def printing(self):
        return (self.fed > 0) & (self.length > 0)

    @property
    def paths(self):
        return int(np.count_nonzero(np.diff(self.printing.astype(int), prepend=0) == 1))


def run(text, g90_cancels_m83=True):
    """Follow the whole file, and keep the moves between the start code and the end code."""
    at, e, speed = [math.nan] * 3, 0.0, math.nan
    relative = relative_e = inside = False
    rows = []
    for line in parse_gcode_lines(text, include_comments=True):
        name, words = line.command_str, line.params
        if name == ";" and line.comment.startswith("ACAP:"):
            inside = line.comment == "ACAP:BEGIN"
        elif name in ("G0", "G1"):
            to = [words[a] + (at[i] if relative else 0) if a in words else at[i] for i, a in enumerate("XYZ")]
            fed = words["E"] - (0 if relative_e else e) if "E" in words else 0
            e, speed = e + fed, words.get("F", speed * 60) / 60
            if inside and not math.isnan(sum(at)):
                rows.append((*at, *to, fed, speed))
            at = to
        elif name in ("G90", "G91"):
            relative = name == "G91"
            relative_e = relative if g90_cancels_m83 else relative_e
        elif name in ("M82", "M83"):
            relative_e = name == "M83"
        elif name == "G92":
            e = words.get("E", e)
        elif name == "G28":
            at = [math.nan] * 3
    table = np.array(rows)
    return Run(table[:, :3], table[:, 3:6], table[:, 6], table[:, 7])


def commands(text):
    """The file's lines without comments."""
    return [command for line in text.splitlines() if (command := line.partition(";")[0].strip())]


def body_of(text):
    return text[text.index(";ACAP:BEGIN\n") + 12 : text.index(";ACAP:END\n")]
