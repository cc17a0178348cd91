"""`acap slice`, for one model or for many on all cores."""

import os
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import Refusal
from ..files import make_folder, write_atomically
from ..settings import Settings
from .arguments import chosen_settings
from .job import Job, check_outputs, slice_file
from .output import DONE, FAILED, REFUSED, as_json, complain, summary

Report = dict[str, Any]


def slice_command(args: Namespace) -> int:
    """One bad model among several does not stop the others; the exit status tells."""
    settings = chosen_settings(args)
    if args.support and not (settings.supports and len(args.models) == 1):
        raise Refusal("--support names the support of a single model. Give one model, and add --set supports=true.")
    jobs = _jobs(args, settings)
    if len(jobs) == 1:
        _tell(slice_file(jobs[0]), args.quiet)
        return DONE

    check_outputs([args.report], [*args.models, *(job.gcode for job in jobs)])
    status, reports = DONE, []
    for job, result in zip(jobs, _results(jobs, args.jobs or _cores())):
        try:
            reports.append(result())
        except Exception as error:
            refused = isinstance(error, Refusal)
            message = str(error) if refused else f"Slicing failed ({error!r}). Slice this model alone for details."
            complain(f"acap: {job.model}: {message.removeprefix(f'{job.model}: ')}")
            reports.append({"model": str(job.model), "error": message})
            status = REFUSED if refused and status != FAILED else FAILED
        else:
            _tell(reports[-1], args.quiet)
    if args.report:
        write_atomically(args.report, as_json(reports))
    if status:
        complain(f"acap: {sum('error' in entry for entry in reports)} of {len(jobs)} models were not sliced.")
    return status


def _jobs(args: Namespace, settings: Settings) -> list[Job]:
    single, output = len(args.models) == 1, args.output
    if output and single and not (os.path.isdir(output) or output.endswith(("/", os.sep))):
        targets = [Path(output)]
    else:
        if output and output.lower().endswith(".gcode") and not os.path.isdir(output):
            raise Refusal(f"Several models cannot share the file {output}. Give -o a folder.")
        if output:
            make_folder(Path(output))
        targets = _distinct([Path(output or model.parent) / f"{model.stem}.gcode" for model in args.models])
    return [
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
        )
        for model, gcode in zip(args.models, targets)
    ]


def _distinct(paths: list[Path]) -> list[Path]:
    """a/vase.stl and b/vase.obj give vase.gcode and vase-2.gcode."""
    taken: dict[str, Path] = {}
    for path in paths:
        free, count = path, 1
        while os.path.abspath(free).casefold() in taken:
            count += 1
            free = path.with_stem(f"{path.stem}-{count}")
        taken[os.path.abspath(free).casefold()] = free
    return list(taken.values())


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _results(jobs: list[Job], workers: int) -> Iterator[Callable[[], Report]]:
    """For each job in turn, a call that gives its report or raises what stopped it."""
    # Inside Blender this package has a name that a child process cannot import.
    if workers == 1 or not __name__.startswith("acap_core."):
        yield from (partial(slice_file, job) for job in jobs)
        return
    from concurrent.futures import ProcessPoolExecutor

    pool = ProcessPoolExecutor(min(workers, len(jobs), 61))  # Windows allows no more
    try:
        yield from [pool.submit(slice_file, job).result for job in jobs]
    finally:
        pool.shutdown(cancel_futures=True)


def _tell(report: Report, quiet: bool) -> None:
    if not quiet:
        first, *rest = summary(report)
        if "orientation" in report:
            rest.append(
                "turned so that its direction {:.2f}, {:.2f}, {:.2f} is up".format(*report["orientation"]["up"])
            )
        if "support" in report:
            rest.append(f"print the support beforehand: {report['support']}")
        print(f"{report['gcode']}: {first}", *rest, sep="\n  ", flush=True)
    for warning in report["warnings"]:
        complain(f"warning: {Path(report['model']).name}: {warning}")
