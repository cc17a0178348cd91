"""A plan's forecast, in figures and in words."""

from dataclasses import replace

from ..plan.model import Note, Plan, Remedy
from ..runtime.progress import Tick
from ..settings import Settings
from .cures import Replan, find_cures
from .forecast import Fall, forecast_of

_HAPPENS = {"buckling": "buckle", "crushing": "be crushed by its own weight", "tipping": "tip over"}
_BY_DESIGN = {
    "buckling": "Curves, corners or waves in the wall make it stiffer",
    "crushing": "A wider foot or a lighter top eases the load",
    "tipping": "It needs less lean, or a wider foot",
}


def with_forecast(plan: Plan, replan: Replan, tick: Tick) -> Plan:
    """The plan of a paste print with its `stability`, and a warning with cures if it has too little in reserve.

    `replan` plans the same model with other settings, and without a forecast.
    """
    forecast = forecast_of(plan, tick)
    warns, fails = forecast.falls()
    notes = plan.notes
    if warns:
        notes = (_warning(warns, fails, find_cures(plan, forecast, warns, replan, tick), plan.settings), *notes)
    return replace(plan, notes=notes, stability=forecast.stability(warns, fails))


def _warning(warns: Fall, fails: Fall | None, cures: tuple[Remedy, ...], settings: Settings) -> Note:
    fall = fails or warns
    where = "" if fall.mode == "buckling" else f", giving way {fall.places[0][2]:.0f} mm above the bed"
    if fails:
        words = [f"The print will probably {_HAPPENS[fall.mode]} when it is {fall.height:.0f} mm high{where}."]
        if warns.height < fails.height - 1:
            words.append(f"It is at risk from {warns.height:.0f} mm.")
    else:
        words = [
            f"The print may {_HAPPENS[fall.mode]} once it is {fall.height:.0f} mm high{where}: from there it has less "
            f"in reserve than the safety factor of {settings.safety_factor:g}."
        ]
    if cures:
        tried = [f"{cure.label} ({', '.join(f'{k}={v}' for k, v in cure.settings.items())})" for cure in cures]
        words.append(f"By the forecast it stands with {'any one of these' if cures[1:] else 'this change'}:")
        words.append(f"{'; '.join(tried)}.")
    else:
        words.append(f"No small change of the settings cures that. {_BY_DESIGN[fall.mode]}; or print it smaller.")
    if settings.clay_is_guessed:
        words.append("The built-in values for clay are guesses: calibrate yours for a better forecast.")
    return Note("collapse", " ".join(words), fall.places, True, cures)
