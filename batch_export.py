"""Write G-code for many models without a window, on all cores.

    blender --background [FILE.blend] --python batch_export.py -- [MODEL...] --preset clay --output DIR

Add --help for the options. The exit status is 0 if every model was written, 2 if one was refused, 1 after a fault.
"""

import importlib
import importlib.util
import runpy
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy


@contextmanager
def addon() -> Iterator[str]:
    """The name of the enabled add-on. Without one, the clone around this script is loaded for the run."""
    for name in bpy.context.preferences.addons.keys():  # noqa: SIM118
        if name.rpartition(".")[2] == "acap" and name in sys.modules:
            yield name
            return
    root = Path(__file__).resolve().parent
    loader = root / "tools/uninstalled.py"
    if not (loader.is_file() and importlib.util.find_spec("scipy")):
        print(
            "acap: ACAP is not enabled here. Install its zip in Blender, and omit --factory-startup.", file=sys.stderr
        )
        sys.exit(2)
    with runpy.run_path(str(loader))["loaded"](root) as name:
        yield name


def main() -> int:
    """Blender ends with status 0 after an exception in a script, so none may escape."""
    arguments = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
    try:
        with addon() as name:
            return int(importlib.import_module(f"{name}.operators.batch").main(arguments))
    except Exception:
        traceback.print_exc()
        return 1


if __name__ == "__main__":
    sys.exit(main())
