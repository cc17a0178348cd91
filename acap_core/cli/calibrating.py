"""`acap calibrate`."""

from argparse import Namespace

from ..runtime.errors import Refusal
from ..settings import Settings, save_preset, with_values
from ..settings.presets import user_folders
from .arguments import chosen_settings
from .output import DONE


def calibrate_command(args: Namespace) -> int:
    """Print the clay's values, and save them if asked to."""
    settings, lines = calibrated(chosen_settings(args), args.wall, args.funnel)
    if args.save is not None:
        lines.append(f"Saved {save_preset(settings, args.save, [*args.folders, *user_folders()][0])}")
    else:
        lines.append("Nothing is saved yet. Add --save NAME to keep these values in a preset of your own.")
    print(*lines, sep="\n")
    return DONE


def calibrated(settings: Settings, wall: float | None, funnel: float | None) -> tuple[Settings, list[str]]:
    """The settings with the values of the clay whose test prints fell at these mm, and the result in words.

    The test prints must have been made with the same settings. Either height may be None.
    """
    if settings.material != "paste":
        raise Refusal("Only paste needs calibrating, and these settings are for plastic. Choose a clay printer.")
    if wall is None and funnel is None:
        raise Refusal(
            "No height is given. Print the samples stiffness_test (the wall) and strength_test (the funnel) until "
            "they fall, and give the height of one or both."
        )
    from .. import samples
    from ..pipeline import plan_paths
    from ..stability.calibration import measure_stiffness, measure_strength

    lines = []
    for key, height, sample, measure in (
        ("stiffness", wall, samples.stiffness_test, measure_stiffness),
        ("strength", funnel, samples.strength_test, measure_strength),
    ):
        if height is not None:
            value, remark = measure(plan_paths(sample(), settings), height)
            settings = with_values(settings, {key: f"{value:.4g}"})
            lines.append(f"{key.capitalize()}: {getattr(settings, key):g} kPa. {remark}".strip())
    return settings, lines
