"""Planning a turned model or a part in full, so that nothing is claimed of it that was not tried."""

from dataclasses import dataclass, replace

from ..geometry.mesh import Mesh
from ..mesh.clean import face_areas
from ..pipeline import plan_trial
from ..plan.budget import steps_of
from ..runtime.errors import Refusal
from ..runtime.progress import Progress
from ..settings import Settings
from ..verify.anatomy import anatomy_of
from ..verify.verdict import OVER_AIR, is_held, verdict

SUPPORTED = {"supports": True, "support_pause": True}


@dataclass(frozen=True)
class Trial:
    """How a mesh prints as it stands, with a support where it needs one."""

    need: str  # "none", "ground" or "model"
    held: bool  # no bead is left over air
    gives_way: str  # how it runs out of reserve in the forecast, such as "tipping"; empty if it stands
    steps: int  # what the trial cost
    limb: str = ""  # such as "handle", if all that may fall lies on that

    @property
    def prints(self) -> bool:
        """Whether it would get no warning that it may fall."""
        return self.held and not self.gives_way


def bead_count(mesh: Mesh, settings: Settings) -> int:
    """About how many pieces of bead, each a path width long, a raw mesh takes. Budgets for trials count these."""
    return round(face_areas(mesh).sum() * settings.enlargement**2 / (settings.path_width * settings.layer_height))


def try_print(mesh: Mesh, settings: Settings, progress: Progress | None = None) -> Trial | None:
    """For a raw mesh. None if it is refused, or not safe to print."""
    try:
        plan = plan_trial(mesh, replace(settings, supports=False), progress)
        need = "none" if is_held(plan) else plan.support_need  # a speck needs no support
        if need == "ground":
            plan = plan_trial(mesh, replace(settings, supports=True, support_pause=True), progress)
    except Refusal:
        return None
    if plan.blocked:
        return None
    held, steps = is_held(plan), steps_of(plan) * (1 + (need == "ground"))
    if settings.material != "paste" or need == "model":
        return Trial(need, held, "", steps)
    from ..stability.forecast import forecast_of

    fall = forecast_of(plan).first_under(settings.safety_factor)
    flaws = [note.places for note in verdict(plan) if note.warning and note.code in OVER_AIR]
    flaws += [fall.places] if fall else []
    limbs = {limb.name if (limb := anatomy_of(plan).limb_at(places)) else "" for places in flaws}
    return Trial(need, held, fall.mode if fall else "", steps, limbs.pop() if len(limbs) == 1 else "")
