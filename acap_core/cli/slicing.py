"""`acap slice`, for one model or for many on all cores."""

import os
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from ..gcode.part_files import first_of, is_further_file
from ..gcode.resuming import FROM_START, Resume
from ..runtime.errors import Refusal
from ..runtime.files import make_folder, write_atomically
from ..settings import Settings
from .arguments import chosen_settings
from .job import Job, slice_file
from .output import DONE, FAILED, REFUSED, as_json, check_outputs, complain, summary
from .plating import PlateJob, slice_plate

Report = dict[str, Any]


def slice_command(args: Namespace) -> int:
    """A single model is sliced in this process, which spares starting another."""
    settings = chosen_settings(args)
    if args.support and not (settings.supports and (args.plate or len(args.models) == 1)):
        raise Refusal("--support names the support of a single model. Give one model, and add --set supports=true.")
    if args.points and not (args.plate or len(args.models) == 1):
        raise Refusal("--points names the points of one print. Give one model, or add --plate.")
    jobs = _jobs(args, settings)
    if len(jobs) == 1:
        _tell(_run(jobs[0]), args.quiet)
        return DONE
    return run_jobs(jobs, args.jobs, args.report, args.quiet)


def run_jobs(jobs: list[Job], workers: int | None, report: Path | None, quiet: bool) -> int:
    """Run the jobs on `workers` cores, or on all, and return the exit status. One failure does not stop the rest."""
    check_outputs([report], [path for job in jobs for path in (job.model, job.gcode)])
    status, reports = DONE, []
    for result, job in zip(_results(jobs, workers), jobs):
        try:
            reports.append(result())
        except Exception as error:
            refused = isinstance(error, Refusal)
            message = str(error) if refused else f"Slicing failed ({error!r}). Slice this model alone for details."
            complain(f"acap: {job.model}: {message.removeprefix(f'{job.model}: ')}")
            reports.append({"model": str(job.model), "error": message})
            status = REFUSED if refused and status != FAILED else FAILED
        else:
            _tell(reports[-1], quiet)
    if report:
        write_atomically(report, as_json(reports))
    if status:
        complain(f"acap: {sum('error' in entry for entry in reports)} of {len(jobs)} models were not sliced.")
    return status


def _jobs(args: Namespace, settings: Settings) -> list[Job]:
    whole_plate = args.plate and len(args.models) > 1
    labels = [args.models[0].parent / "plate"] if whole_plate else args.models
    single, output, resume = len(labels) == 1, args.output, Resume(args.from_height, args.from_path)
    if output and single and not (os.path.isdir(output) or output.endswith(("/", os.sep))):
        targets = [Path(output)]
    else:
        if output and output.lower().endswith(".gcode") and not os.path.isdir(output):
            raise Refusal(f"Several models cannot share the file {output}. Give -o a folder, or add --plate.")
        if output:
            make_folder(Path(output))
        ending = "_resume" * (resume != FROM_START)  # the whole print's file stays
        wanted = [Path(output or model.parent) / f"{model.stem}{ending}.gcode" for model in labels]
        targets = distinct(wanted, settings.separate_files)
    jobs = [
        Job(
            model=model,
            gcode=gcode,
            support=args.support or gcode.parent / f"{gcode.stem}_support.stl",
            report=args.report if single else None,
            settings=settings,
            scale=args.scale,
            up=args.up,
            orient=args.orient,
            force=args.force,
            resume=resume,
            points=args.points,
            remedies=not args.no_remedies,
        )
        for model, gcode in zip(labels, targets)
    ]
    if not args.plate and args.copies == 1:
        return jobs
    return [
        PlateJob(**vars(job), models=tuple(args.models) if whole_plate else (job.model,), copies=args.copies)
        for job in jobs
    ]


def _run(job: Job) -> Report:
    return slice_plate(job) if isinstance(job, PlateJob) else slice_file(job)


def distinct(paths: list[Path], in_parts: bool) -> list[Path]:
    """a/vase.stl and b/vase.obj give vase.gcode and vase-2.gcode.

    vase_part2.obj gives way to a further file of vase, be it there already or, with `in_parts`, still to come.
    """

    def key(path: Path) -> str:
        return os.path.abspath(path).casefold()

    def is_reserved(path: Path) -> bool:
        first = first_of(path)
        return first is not None and (is_further_file(path) or (in_parts and key(first) in wanted | taken.keys()))

    wanted = set(map(key, paths))
    taken: dict[str, Path] = {}
    for path in paths:
        free, count = path, 1
        while key(free) in taken or is_reserved(free):
            count += 1
            free = path.with_stem(f"{path.stem}-{count}")
        taken[key(free)] = free
    return list(taken.values())


def _results(jobs: list[Job], workers: int | None) -> Iterator[Callable[[], Report]]:
    """For each job in turn, a call that gives its report or raises what stopped it."""
    from ..runtime.threads import cores
    from ..runtime.workers import run_all

    calls = [partial(_run, job) for job in jobs]
    count = min(workers or cores(), len(jobs))
    yield from calls if count == 1 else (outcome.result for outcome in run_all(calls, count))


def _tell(report: Report, quiet: bool) -> None:
    if not quiet:
        first, *rest = summary(report)
        print(f"{report['gcode']}: {first}", *rest, sep="\n  ", flush=True)
    for warning in report["warnings"]:
        complain(f"warning: {Path(report['model']).name}: {warning}")
