"""`acap presets`, `acap settings` and `acap sample`."""

import textwrap
from argparse import Namespace
from pathlib import Path

from ..runtime.errors import Refusal
from ..settings import Settings, declarations, preset_info, preset_names, preset_text, save_preset
from ..settings.clays import clay_names, save_clay
from ..settings.presets import keys_by_group, user_folders
from ..settings.validation import allowed_values, suggestion
from .arguments import chosen_settings
from .output import DONE


def presets_command(args: Namespace) -> int:
    """All presets in a table, or one with its sources."""
    if args.name:
        preset = preset_info(args.name, args.folders)
        print(f"{preset.title}: {_printer(preset.settings)}")
        for heading, text in (("Source", preset.source), ("Unconfirmed", preset.unconfirmed)):
            if text:
                print(f"\n{textwrap.fill(f'{heading}: {text}', 100)}")
        return DONE
    for name in preset_names(args.folders):
        try:
            preset = preset_info(name, args.folders)
        except Refusal as refusal:
            print(f"{name:20} unreadable: {refusal}")
        else:
            print(f"{name:20} {preset.title if preset.built_in else 'your own':28} {_printer(preset.settings)}")
    if clays := clay_names(args.folders):
        print(f"Your clays, for --clay: {', '.join(clays)}")
    return DONE


def settings_command(args: Namespace) -> int:
    """The settings that --preset and --set give: explained, as TOML, or saved under a name."""
    settings = chosen_settings(args)
    if args.save is not None or args.save_clay is not None:
        for save, name in ((save_preset, args.save), (save_clay, args.save_clay)):
            if name is not None:
                print(f"Saved {save(settings, name, [*args.folders, *user_folders()][0])}")
    elif args.toml:
        # A shell may save the output in any code page. TOML's escapes read the same in all of them.
        print("".join(map(_in_ascii, preset_text(settings))), end="")
    else:
        for group, keys in keys_by_group().items():
            print(group)
            for key in keys:
                declaration, value = declarations()[key], getattr(settings, key)
                shown = repr(value) if declaration.type is str and not declaration.choices else str(value).lower()
                print(f"  {key} = {shown}  ({allowed_values(declaration)})\n      {declaration.help}")
    return DONE


def sample_command(args: Namespace) -> int:
    """Something to slice, sized for clay."""
    from ..formats.write import write_stl
    from ..samples import SAMPLES

    if not args.name:
        print(*SAMPLES, sep="\n")
        return DONE
    if args.name not in SAMPLES:
        raise Refusal(f"There is no sample '{args.name}'. {suggestion(args.name, SAMPLES)}`acap sample` lists them.")
    path = args.output or Path(f"{args.name}.stl")
    write_stl(SAMPLES[args.name](), path)
    print(f"Wrote {path}")
    return DONE


def _in_ascii(letter: str) -> str:
    code = ord(letter)
    return letter if letter.isascii() else f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"


def _printer(s: Settings) -> str:
    bed = f"{s.bed_x:g} round" if s.bed_shape == "round" else f"{s.bed_x:g} x {s.bed_y:g}"
    return f"{bed} x {s.bed_z:g} mm, {s.path_width:g} x {s.layer_height:g} mm bead, {s.material}, {s.firmware}"
