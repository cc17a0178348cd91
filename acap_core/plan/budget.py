"""What it costs to plan a print again. It is counted in steps, so that every machine gives the same advice."""

from .model import Plan

STEPS = 120_000  # for one search: about ten seconds. A piece of bead that is a path width long is one.
_STEPS_PER_PATH = 1000  # for finding the order


def steps_of(plan: Plan) -> int:
    """What a plan cost."""
    moves = plan.moves
    return round(moves.lengths[moves.printing].sum() / plan.settings.path_width) + _STEPS_PER_PATH * moves.path_count


def plans_in_budget(plan: Plan, more_paths: int = 0) -> int:
    """How many plans like this one a search for a remedy may make."""
    return STEPS // (steps_of(plan) + _STEPS_PER_PATH * more_paths)
