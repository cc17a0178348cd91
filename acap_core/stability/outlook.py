"""A plan's forecast, in figures and in words."""

from dataclasses import replace

from ..plan.model import Note, Plan, Remedy, with_advice
from ..runtime.progress import Tick
from ..settings import Settings
from ..verify.anatomy import anatomy_of
from ..verify.verdict import OVERHANGS, verdict
from .cures import Replan, find_cures
from .forecast import Fall, forecast_of

_HAPPENS = {"buckling": "buckle", "crushing": "be crushed by its own weight", "tipping": "tip over"}
_BY_DESIGN = {
    "buckling": "Curves, corners or waves in the wall make it stiffer; or print it smaller",
    "crushing": "A wider foot or a lighter top eases the load; or print it smaller",
    "tipping": "It needs less lean, or a wider foot; or print it smaller",
}
_FOR_A_LIMB = "Make the {part} steeper or thicker, or prop it up while it prints"


def with_forecast(plan: Plan, replan: Replan | None, tick: Tick) -> Plan:
    """The plan of a paste print with its `stability`, and a warning with cures if it has too little in reserve.

    `replan` plans the same model with other settings, and without a forecast. With none, no cure is sought.
    """
    forecast = forecast_of(plan, tick)
    warns, fails = forecast.falls()
    plan = replace(plan, stability=forecast.stability(warns, fails))
    if not warns:
        return plan
    fall = fails or warns
    limb = anatomy_of(plan).limb_at(fall.places)
    note = Note("collapse", _cause(warns, fails, limb.name if limb else "", plan.settings), fall.places)
    if not replan:
        return replace(plan, notes=(note, *plan.notes))
    told = verdict(replace(plan, notes=(note, *plan.notes)))
    # Where an overhang brings it down, that must be cured first, and no wait or wider bead will do it.
    if not any(each.code in OVERHANGS and note in each.details for each in told):
        cures = find_cures(plan, forecast, warns, fall, bool(limb), replan, tick)
        note = _advised(note, cures, fall, limb.name if limb else "")
    return replace(plan, notes=(note, *plan.notes))


def _cause(warns: Fall, fails: Fall | None, part: str, settings: Settings) -> str:
    fall = fails or warns
    what, it = (f"The {part}", "the print") if part else ("The print", "it")
    where = "" if fall.mode == "buckling" else f", giving way {fall.places[0][2]:.0f} mm above the bed"
    if fails:
        words = [f"{what} will probably {_HAPPENS[fall.mode]} when {it} is {fall.height:.0f} mm high{where}."]
        if warns.height < fails.height - 1:
            words.append(f"It is at risk from {warns.height:.0f} mm.")
    else:
        words = [
            f"{what} may {_HAPPENS[fall.mode]} once {it} is {fall.height:.0f} mm high{where}: from there it has less "
            f"in reserve than the safety factor of {settings.safety_factor:g}."
        ]
    if settings.clay_is_guessed:
        words.append("The values for clay are guesses.")
    return " ".join(words)


def _advised(note: Note, cures: tuple[Remedy, ...], fall: Fall, part: str) -> Note:
    if not cures:
        advice = _FOR_A_LIMB.format(part=part) if part else _BY_DESIGN[fall.mode]
        return with_advice(note, f"{advice}.")
    tried = [f"{cure.label} ({', '.join(f'{k}={v}' for k, v in cure.settings.items())})" for cure in cures]
    advice = f"By the forecast it stands with {'any one of these' if cures[1:] else 'this change'}: {'; '.join(tried)}."
    return with_advice(note, advice, *cures)
