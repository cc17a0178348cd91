import numpy as np


def helix(pitch=1.0, turns=12, radius=25.0, per_turn=72, flare=0.0):
    """A flat turn, and then a spiral."""
    turn = np.arange((turns + 1) * per_turn + 1) / per_turn
    z, angle = pitch * (turn - 1).clip(0), 2 * np.pi * turn
    return np.column_stack([(radius + flare * z) * np.cos(angle), (radius + flare * z) * np.sin(angle), z])


def ring(z, radius=25.0, x=0.0, sides=48, start=0.0):
    angle = start + np.linspace(0, 2 * np.pi, sides + 1)
    return np.column_stack([x + radius * np.cos(angle), radius * np.sin(angle), np.full(sides + 1, float(z))])


def warnings(plan):
    return [note.code for note in plan.notes if note.warning] + [c.name for c in plan.checks if not c.passed]


def beads(plan):
    """(n, 5) the end, the material and the speed of each bead."""
    moves = plan.moves
    return np.column_stack([moves.points, moves.volume, moves.speed])[moves.printing]


def weave(depth, turns=12):
    drawn = helix(1, turns, 30, 600)
    turn = np.arange(len(drawn)) / 600
    drawn[:, :2] *= (1 + depth / 30 * np.sin(2 * np.pi * 10.5 * turn) * np.clip(turn - 1, 0, 1))[:, None]
    return drawn
