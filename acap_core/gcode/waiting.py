"""What the printer is told while it waits. docs/pauses.md gives the reasons."""

from collections.abc import Mapping, Sequence

from ..geometry.arrays import Floats
from ..plan.model import Pause
from ..runtime.files import one_line
from ..settings import Settings
from ..settings.templates import display_text, fill_template
from ..toolpath.pauses import prime_after
from . import firmware
from .parts import FilePart

_PAUSE = {"prusa": "M601", "reprapfirmware": "M226", "klipper": "PAUSE"}
_MOTORS_STAY_ON = "M84 S0 ; idle motors stay on"
_HELD_OFF = {"paste": 7 * 86400, "plastic": 86400}  # s; Klipper's timeout also guards a forgotten heater
_LONGEST_HOT_WAIT = 120  # s for which plastic may stand in a hot nozzle
_TIME_TO_WIPE = 10  # s


def pause_template(settings: Settings, message: str = "") -> str:
    """The code that waits for the user."""
    marlin = f"{_MOTORS_STAY_ON}\nM0 {display_text(message) or 'Put the support in place'}"
    return settings.pause_gcode or _PAUSE.get(settings.firmware, marlin)


def wait(pauses: Sequence[Pause], at: Floats, values: Mapping[str, str], settings: Settings) -> list[str]:
    """The lines for the pauses of one row, with the nozzle `at` (3,). Version 1 stored pauses without a message."""
    message = _message(pauses)
    code = _timed(pauses, settings)
    if not all(pause.seconds for pause in pauses):
        code += fill_template(pause_template(settings, message), values)
    if message:
        hold = [line for line in _hold_motors(settings) if line not in code]
        # Firmware may let the heaters cool during a long pause.
        code = [*hold, f"M117 {display_text(message)}", *code, *release_motors(settings), *firmware.heat(settings)]
    # The pause code or the user may move the head anywhere, so it comes back at its height first.
    back = [firmware.to_height(at[2], settings), firmware.to_place(at[0], at[1], settings)]
    return [";PAUSE_PRINT", *[f"; {message}"] * bool(message), "M400", *code, *firmware.modes(settings), *back]


def restart_flow(pauses: Sequence[Pause], pulled_back: float, settings: Settings) -> list[str]:
    """Prime beside the print. The filament is `pulled_back` mm before and after."""
    prime = prime_after(pauses, settings)
    if not prime:
        return []
    lines = firmware.feed(pulled_back + prime, settings, "prime") + firmware.feed(-pulled_back, settings, "retract")
    return [*lines, "M117 Wipe the nozzle", *firmware.dwell(_TIME_TO_WIPE), "M117"]


def end_of_part(part: FilePart, settings: Settings) -> list[str]:
    """In place of the end code, which may home or switch the motors off. A warm bed keeps its hold on the print."""
    lines = [f"; {_message(part.closing)}. Then print file {part.number + 1}. Keep the printer on."]
    lines += ["M400", *_hold_motors(settings), *["M104 S0", "M107"] * bool(settings.nozzle_temperature)]
    return [*lines, f"M117 {display_text(_message(part.closing))}"]


def release_motors(settings: Settings) -> list[str]:
    """Give Klipper its idle timeout back. Other firmware keeps its motors on until the end code."""
    return [f"SET_IDLE_TIMEOUT TIMEOUT={settings.idle_timeout}"] * (settings.firmware == "klipper")


def _hold_motors(settings: Settings) -> list[str]:
    """Klipper would read M84 S0 as "motors off". RepRapFirmware holds them by itself."""
    if settings.firmware == "klipper":
        return [f"SET_IDLE_TIMEOUT TIMEOUT={_HELD_OFF[settings.material]}"]
    return [] if settings.firmware == "reprapfirmware" else [_MOTORS_STAY_ON]


def _message(pauses: Sequence[Pause]) -> str:
    return ". ".join(dict.fromkeys(one_line(pause.message).rstrip(".") for pause in pauses if pause.message))


def _timed(pauses: Sequence[Pause], settings: Settings) -> list[str]:
    seconds = max(pause.seconds for pause in pauses)
    cool = ["M104 S0"] * bool(settings.nozzle_temperature and seconds > _LONGEST_HOT_WAIT)
    return [*cool, *firmware.dwell(seconds)]
