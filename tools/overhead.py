"""What Blender adds to planning: reading the mesh, storing the plan, building the curves and sweeping their beads.

python -m tools.overhead [PRESET MODEL SCALE]...      with the bpy module; by default on the branching vase
"""

import importlib
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from acap_core import Mesh, read_mesh, samples

from .checkout import MODULE, enable_checkout

RUNS = 5


def least_seconds(call: Callable[[], Any]) -> tuple[float, Any]:
    """The least processor time, of all threads, that a call took, and its result."""
    seconds = []
    for _ in range(RUNS):
        started = time.process_time()
        result = call()
        seconds.append(time.process_time() - started)
    return min(seconds), result


def measure(preset: str, name: str, mesh: Mesh) -> None:
    """Time the steps of Compute OPPs and print them."""
    import bpy

    curves, display, plate, record, settings = (
        importlib.import_module(f"{MODULE}.scene.{part}")
        for part in ("curves", "display", "plate", "record", "settings")
    )
    pipeline = importlib.import_module(f"{MODULE}.acap_core.pipeline")
    bpy.ops.wm.read_homefile(use_empty=True)
    context = bpy.context
    source = bpy.data.objects.new(name, curves.mesh_data(name, mesh))
    context.scene.collection.objects.link(source)
    bpy.ops.acap.load_preset(name=preset)

    def show() -> None:
        display.update_display(context, curves.show_plan(context, [source], job, made))
        context.view_layer.update()

    reading, job = least_seconds(lambda: plate.read_job(context, [source]))
    planning, plan = least_seconds(lambda: pipeline.plan_print(*job.call.args))
    storing, made = least_seconds(lambda: record.record_of(replace(plan)))
    showing, _ = least_seconds(show)
    print(
        f"{name}, {preset}: {len(plan.moves.points):,} points, planning {planning:.3f} s, "
        f"mesh and curves {(reading + showing) / planning:+.0%}, estimates and stored plan {storing / planning:+.0%}"
    )


if __name__ == "__main__":
    given = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        enable_checkout(Path(scratch))
        for preset, path, scale in zip(given[::3], given[1::3], given[2::3]):
            measure(preset, Path(path).stem, read_mesh(path, float(scale)))
        for preset, sample in () if given else (("clay", "branching_vase"), ("fdm", "branching_vase")):
            measure(preset, sample, samples.SAMPLES[sample]())
