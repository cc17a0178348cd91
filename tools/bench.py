"""ACAP beside PrusaSlicer and CuraEngine: paths, print time, run time and peak memory, as Markdown tables.

    python -m tools.bench [--models FOLDER] [--runs N] [--scaling] [--closed-only]

Closed models come first, then surfaces at full size and the paper's small prints. All slicers get the same binary STL,
placed on the bed. They run in turn, and each time is the median of the runs.
"""

import argparse
import os
import platform
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from acap_core import Mesh, Refusal, samples
from acap_core.formats.write import write_stl
from acap_core.mesh.placement import bed_offset
from acap_core.runtime.threads import cores

from .bench_cases import Case, designers_cases, full_size_cases, further_cases, paper_cases
from .bench_clay import longest_span, material_ml
from .bench_runs import Run, acap_slice, cura_definitions, read_moves, read_print, run_acap, run_cura, run_prusa

LARGE = 1_500_000  # triangles that the large model has at least

Row = Sequence[object]


@dataclass(frozen=True)
class Bench:
    """Where and how often the slicers run."""

    folder: Path
    definitions: Path
    runs: int

    def stl(self, case: Case) -> Path:
        """The case's mesh as a file, standing in the middle of the bed."""
        path, mesh = self.folder / f"{len(list(self.folder.glob('*.stl')))}.stl", case.mesh
        write_stl(Mesh(mesh.vertices + bed_offset(mesh.vertices, case.settings), mesh.faces), path)
        return path

    def in_turn(self, *contenders: Callable[[], Run]) -> list[Run]:
        """Each contender's median run. Taking turns spreads a busy spell of the machine over all of them."""
        rounds = [[contender() for contender in contenders] for _ in range(self.runs)]
        return [
            Run(
                median(run.seconds for run in runs),
                max(run.megabytes for run in runs),
                {stage: median(run.stages[stage] for run in runs) for stage in runs[0].stages},
            )
            for runs in zip(*rounds)
        ]

    def both(self, case: Case, stl: Path) -> list[Run]:
        """ACAP's run and CuraEngine's."""
        cura = partial(run_cura, stl, case.settings, self.definitions)
        return self.in_turn(partial(run_acap, stl, *case.options), cura)


def compare(bench: Bench, cases: Sequence[Case]) -> list[list[Run]]:
    """Print the tables of the cases, and return both slicers' runs of each."""
    rows: list[Row] = []
    runs = []
    for case in cases:
        stl = bench.stl(case)
        runs.append(bench.both(case, stl))
        ours, cura = (
            read_print(stl.with_suffix(f".{slicer}.gcode").read_text("utf-8"), case.settings)
            for slicer in ("acap", "cura")
        )
        costs = (*(run.seconds for run in runs[-1]), *(round(run.megabytes) for run in runs[-1]))
        rows.append((case.name, ours.paths, cura.paths, round(ours.minutes, 1), round(cura.minutes, 1), *costs))
    table(("Print", "Paths", "Cura", "Minutes", "Cura", "Run, s", "Cura", "Peak MB", "Cura"), rows)
    stages = list(dict.fromkeys(stage for ours, _ in runs for stage in ours.stages))
    seconds = [(case.name, *(ours.stages.get(stage, 0.0) for stage in stages)) for case, (ours, _) in zip(cases, runs)]
    table(("Seconds", *stages), seconds)
    return runs


def closed_models(bench: Bench) -> list[Row]:
    """Print the table of the closed models beside PrusaSlicer, and return the rows of their targets."""
    rows: list[Row] = []
    runs, cases = [], designers_cases()
    for case in cases:
        stl, settings, figures = bench.stl(case), case.settings, []
        runs.append(
            bench.in_turn(partial(run_acap, stl, *case.options), partial(run_prusa, stl, settings, case.infill))
        )
        for slicer, run in zip(("acap", "prusa"), runs[-1]):
            moves = read_moves(text := stl.with_suffix(f".{slicer}.gcode").read_text("utf-8"))
            clay = round(material_ml(moves, settings)), round(longest_span(moves, settings))
            figures.append((read_print(text, settings).paths, *clay, run.seconds, round(run.megabytes)))
        rows.append((case.name, *(figure for pair in zip(*figures) for figure in pair)))
    heads = ("Paths", "Material, ml", "Longest span, mm", "Run, s", "Peak MB")
    table(("Print", *(word for head in heads for word in (head, "Prusa"))), rows)
    return [
        target("The first four, summed: over PrusaSlicer", ratio(runs[:4]), 1.5, 0.7),
        target(f"{cases[4].name}: over PrusaSlicer", ratio(runs[4:5]), 1.5, 1),
    ]


def ratio(runs: Sequence[Sequence[Run]]) -> float:
    """ACAP's whole commands over the other slicer's, summed."""
    return sum(ours.seconds for ours, _ in runs) / sum(cura.seconds for _, cura in runs)


def targets(bench: Bench, models: Path | None) -> list[Row]:
    """Print the tables of all cases, and return the rows of their targets."""
    full, paper = full_size_cases(models), paper_cases(models)
    runs = compare(bench, [*full, *further_cases()])[: len(full)]
    small = compare(bench, paper)
    large = paper[0].mesh
    while len(large.faces) < LARGE:
        large = subdivided(large)
    case = replace(paper[0], name=f"{len(large.faces):,} triangles", mesh=large)
    ours, cura = bench.both(case, bench.stl(case))
    return [
        target(f"{full[0].name}: over CuraEngine", ratio(runs[:1]), 2, 1),
        target("The first three, summed: over CuraEngine", ratio(runs), 3, 1.5),
        target("The same: peak MB", round(max(ours.megabytes for ours, _ in runs)), 600),
        target("The four small prints, summed: over CuraEngine", ratio(small), 4, 2),
        target(f"{case.name} ({ours.seconds:.1f} s, {ours.megabytes:.0f} MB)", ratio([[ours, cura]]), 1.5, 0.5),
    ]


def scaling(bench: Bench) -> list[Row]:
    """The rows of the targets for tenfold inputs, and a batch."""
    cup, rows = samples.cup(8, 12), []
    for what, pair in (
        ("triangles", [Case("", samples.branching_vase(step), "clay") for step in (3.2, 3.2 / 10**0.5)]),
        ("layers", [Case("", samples.crown(height=height), "fdm") for height in (45, 450)]),
        ("objects", [Case("", cup, "fdm", copies=copies) for copies in (3, 30)]),
    ):
        few, many = bench.in_turn(*(partial(run_acap, bench.stl(case), *case.options) for case in pair))
        rows.append(target(f"Ten times the {what}: planning time, times", many.planning / few.planning, 12))
        rows.append(target(f"Ten times the {what}: peak memory, times", many.megabytes / few.megabytes, 12))
    batch = [bench.stl(Case("", samples.branching_vase(), "clay"))] * (4 * cores())
    alone, together = bench.in_turn(
        *(partial(acap_slice, *batch, "--preset", "clay", "--jobs", jobs) for jobs in (1, cores()))
    )
    speed_up = alone.seconds / together.seconds
    return [*rows, (f"Batch of {len(batch)} on {cores()} cores: speed-up", speed_up, "", "", "")]


def subdivided(mesh: Mesh) -> Mesh:
    """The same surface with each triangle split into four."""
    corners = mesh.vertices[mesh.faces]
    points = np.concatenate([corners, (corners + np.roll(corners, -1, axis=1)) / 2], axis=1)
    vertices = points[:, [0, 3, 5, 3, 1, 4, 5, 4, 2, 3, 4, 5]].reshape(-1, 3)
    return Mesh(vertices, np.arange(len(vertices)).reshape(-1, 3))


def target(label: str, value: float, most: float, goal: float | str = "") -> Row:
    """A row of the table of targets."""
    return label, value, f"{most:g}", str(goal), "met" if value <= most else "MISSED"


def table(heads: Sequence[str], rows: Iterable[Row]) -> None:
    """Print a Markdown table."""
    cells = [list(heads), *([f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells)]
    cells.insert(1, ["-" * (width - 1) + (":" if i else "-") for i, width in enumerate(widths)])
    for first, *rest in cells:
        print("|", " | ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]), "|")
    print(flush=True)


def main() -> None:
    """Run the benchmark that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--models", type=Path, metavar="FOLDER", help="the published models (default: samples)")
    parser.add_argument("--runs", type=int, default=3, help="runs of each slicer on each case (default: 3)")
    parser.add_argument("--scaling", action="store_true", help="add tenfold inputs and a batch")
    parser.add_argument("--closed-only", action="store_true", help="only the closed models, beside PrusaSlicer")
    parser.add_argument("--definitions", type=Path, help="the folder of Cura's fdmprinter.def.json")
    args = parser.parse_args()
    if args.runs < 1:
        parser.error("--runs must be 1 or more")

    definitions = Path() if args.closed_only else (args.definitions or cura_definitions()).resolve()
    print(f"{platform.machine()}, {cores()} cores, Python {platform.python_version()}, numpy {np.__version__}")
    print(f"Load {os.getloadavg()[0]:.1f} at the start, median of {args.runs} runs\n")
    try:
        with tempfile.TemporaryDirectory() as folder:
            bench = Bench(Path(folder), definitions, args.runs)
            rows = closed_models(bench) + ([] if args.closed_only else targets(bench, args.models))
            rows += scaling(bench) if args.scaling else []
    except Refusal as refusal:
        parser.exit(2, f"{refusal}\n")
    table(("Target", "Measured", "At most", "Goal", ""), rows)


if __name__ == "__main__":
    main()
