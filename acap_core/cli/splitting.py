"""`acap split`."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.read import read_mesh
from ..formats.report import REPORT_VERSION
from ..formats.write import stl_bytes
from ..runtime.errors import Refusal
from ..runtime.files import make_folder, write_together
from ..runtime.progress import Progress
from ..splitting.parts import Part
from ..splitting.search import MOST_PARTS, split_model
from .arguments import advising_scale, chosen_settings
from .output import DONE, as_json, check_outputs, complain, counted


def split_command(args: Namespace) -> int:
    """Cut a model into parts, and write each as it stands on the bed."""
    settings = chosen_settings(args)
    folder = args.output or args.model.with_name(f"{args.model.stem}_parts")
    if folder.is_file() or folder.suffix.lower() == ".stl":
        raise Refusal(f"Each part is a file of its own. Give -o a folder, not {folder}.")
    if args.report and args.report.parent != folder:
        check_outputs([args.report], [args.model])
    mesh = read_mesh(args.model, args.scale, args.up)
    with advising_scale(args.scale):
        parts = split_model(mesh, settings, None if args.quiet else _progress())

    make_folder(folder)
    names = [folder / f"{args.model.stem}_part_{number}.stl" for number in range(1, MOST_PARTS + 1)]
    paths = names[: len(parts)]
    check_outputs([*paths, args.report], [args.model])
    entries = [_entry(part, path) for part, path in zip(parts, paths)]
    files = {path: stl_bytes(part.standing()) for part, path in zip(parts, paths)}
    if args.report:
        result = {"report_version": REPORT_VERSION, "model": str(args.model), "parts": entries}
        files[args.report] = as_json(result).encode()
    write_together(files)

    if not args.quiet:
        print(f"{counted(len(parts), 'part')}{': the model prints whole' if len(parts) == 1 else ''}")
        for entry in entries:
            size = " x ".join(f"{side:.0f}" for side in entry["size_mm"])
            support = "needs a support" if entry["support_need"] == "ground" else "needs no support"
            print(f"  {entry['file']}: {size} mm, {support}")
        print("Each stands the way it prints, in mm with Z up: slice it without --scale or --up.")
    for part, path in zip(parts, paths):
        if not part.steady:
            complain(f"warning: {path.name} has no real foot and may topple. Prop it up while it prints.")
        elif not part.proven and not args.quiet:
            print(f"{path.name} is not proven to print: slice it, and read its warnings.")
    if stale := [path.name for path in names[len(parts) :] if path.exists()]:
        complain(f"warning: {folder} also holds {', '.join(stale)} from an earlier split. Do not print those.")
    return DONE


def _progress() -> Progress:
    """A line on stderr for each quarter of the work."""
    told = 0

    def tell(_stage: str, done: float) -> None:
        nonlocal told
        if int(4 * done) > told:
            told = int(4 * done)
            print(f"Splitting: {25 * told}%", file=sys.stderr, flush=True)

    return tell


def _entry(part: Part, path: Path) -> dict[str, Any]:
    return {
        "file": str(path),
        "support_need": part.need,
        "steady": part.steady,
        "proven": part.proven,
        "area_mm2": round(part.area, 1),
        "size_mm": np.ptp(part.standing().vertices, axis=0).round(2).tolist(),
        "rotation": (part.rotation.round(9) + 0.0).tolist(),
        "shift_mm": (part.shift.round(4) + 0.0).tolist(),
    }
