"""What batch_export.py does: it gathers mesh files and the objects of .blend files into the command line's jobs."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import bpy

from ..acap_core.cli.arguments import add_placement, add_settings, adjusted
from ..acap_core.cli.console import expand_wildcards, sturdy_output
from ..acap_core.cli.job import Job
from ..acap_core.cli.output import REFUSED, complain
from ..acap_core.cli.slicing import distinct, run_jobs
from ..acap_core.runtime.errors import Refusal
from ..acap_core.runtime.files import make_folder, safe_file_name
from ..acap_core.settings import Settings, preset_info
from ..scene.model import is_model, measure, read_model
from ..scene.parts import COPY, is_part
from ..scene.results import all_results
from ..scene.settings import migrate, preset_folders, read_settings, uses_acap


@sturdy_output()
def main(arguments: list[str]) -> int:
    """Run the batch and return its exit status."""
    args = _parser().parse_args(arguments)
    try:
        args.models = expand_wildcards(args.models)
        found = list(_gather(args))
        jobs = [job for job in found if isinstance(job, Job)]
        refused = [refusal for refusal in found if isinstance(refusal, Refusal)]
        for refusal in refused:
            complain(f"acap: {refusal}")
        if not jobs:
            return REFUSED
        make_folder(args.output)
        in_parts = any(job.settings.separate_files for job in jobs)
        jobs = [
            replace(job, gcode=gcode, support=gcode.with_name(f"{gcode.stem}_support.stl"))
            for job, gcode in zip(jobs, distinct([job.gcode for job in jobs], in_parts))
        ]
        return run_jobs(jobs, args.jobs and max(args.jobs, 1), args.report, args.quiet) or (REFUSED if refused else 0)
    except Refusal as refusal:
        complain(f"acap: {refusal}")
        return REFUSED


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="blender --background [FILE.blend] --python batch_export.py --",
        description="Write G-code for each model. Without --preset, a .blend file's own ACAP settings are used.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "models", nargs="*", type=Path, metavar="MODEL", help="STL, OBJ, PLY, 3MF or .blend (default: the open file)"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder for the G-code")
    add_settings(parser, required=False)
    parser.add_argument(
        "--object",
        action="append",
        default=[],
        metavar="NAME",
        help="only this object; may repeat (default: all visible)",
    )
    add_placement(parser)
    parser.add_argument("--orient", action="store_true", help="turn each model to its best printing direction first")
    parser.add_argument("--report", type=Path, metavar="FILE", help="write the results as a JSON list")
    parser.add_argument("--force", action="store_true", help="write even a plan that collides or leaves the bed")
    parser.add_argument("-j", "--jobs", type=int, metavar="N", help="models sliced at once (default: all cores)")
    parser.add_argument("-q", "--quiet", action="store_true", help="print only warnings and refusals")
    return parser


def _gather(args: Namespace) -> Iterator[Job | Refusal]:
    blends = [path for path in args.models if path.suffix.lower() == ".blend"]
    # Before another file is opened, whose settings are not meant for these.
    yield from [_job(args, _settings(args), path, path.stem) for path in args.models if path not in blends]
    if not args.models:
        if not bpy.data.filepath:
            raise Refusal("There is nothing to slice. Name mesh files after --, or a .blend file before --python.")
        yield from _scene_jobs(args, "")
    for path in blends:
        try:
            bpy.ops.wm.open_mainfile(filepath=str(path.absolute()), load_ui=False, use_scripts=False)
            yield from _scene_jobs(args, f"{path.stem}_")
        except (RuntimeError, Refusal) as error:
            yield Refusal(f"{path}: {str(error).strip().removeprefix('Error: ')}")


def _scene_jobs(args: Namespace, prefix: str) -> Iterator[Job | Refusal]:
    context = bpy.context
    _settings(args)  # a file without a printer is refused once, and not for each object
    names = args.object or sorted(model.name for model in _visible_models(context))
    if not names:
        raise Refusal("The scene has no visible object with faces. Unhide one, or name it with --object.")
    for name in names:
        try:
            if name not in context.scene.objects:
                raise Refusal(f"The scene has no object '{name}'. Check the name in the Outliner.")
            model = context.scene.objects[name]
            mesh, settings = read_model(context, model).mesh, _settings(args, model)
            yield replace(_job(args, settings, Path(safe_file_name(name)), prefix + name), mesh=mesh, name=name)
        except Refusal as refusal:
            yield refusal


def _visible_models(context: bpy.types.Context) -> Iterator[bpy.types.Object]:
    """Not the paths of a result, nor curves that only shape another object."""
    objects = context.scene.objects
    previewed = [result.acap.model for result in all_results(context.scene) if result.acap.hid_model]
    profiles = {getattr(found.data, role, None) for found in objects for role in ("bevel_object", "taper_object")}
    for found in filter(is_model, objects):
        wanted = (found.visible_get() or found in previewed) and not is_part(found)
        if wanted and (
            found.type == "MESH" or not (COPY in found or found in profiles) and measure(context, found).faces
        ):
            yield found


def _settings(args: Namespace, model: bpy.types.Object | None = None) -> Settings:
    if args.preset:
        return adjusted(preset_info(args.preset, preset_folders()).settings, args, preset_folders())
    if not uses_acap(bpy.context.scene):  # G-code for a printer that nobody chose does harm
        raise Refusal("No printer is chosen. Add --preset NAME, or use a .blend file with ACAP settings.")
    migrate(bpy.context.scene)
    return adjusted(read_settings(bpy.context.scene, model), args, preset_folders())


def _job(args: Namespace, settings: Settings, model: Path, stem: str) -> Job:
    gcode = args.output / f"{safe_file_name(stem)}.gcode"
    return Job(model, gcode, gcode, None, settings, args.scale, args.up, args.orient, args.force)
