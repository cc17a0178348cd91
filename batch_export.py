"""Write G-code for many models without a window, on all cores.

    blender --background [FILE.blend] --python batch_export.py -- [MODEL...] --preset clay --output DIR

Add --help for the options. The exit status is 0 if every model was written, 2 if one was refused, 1 after a fault.
"""

import importlib
import importlib.util
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy


@contextmanager
def addon() -> Iterator[str]:
    """The name of the enabled add-on. Without one, the copy around this script is loaded for the run."""
    for name in bpy.context.preferences.addons.keys():  # noqa: SIM118
        if name.rpartition(".")[2] == "acap" and name in sys.modules:
            yield name
            return
    entry = Path(__file__).resolve().with_name("__init__.py")
    spec = importlib.util.spec_from_file_location("acap", entry)
    if not (spec and spec.loader and entry.with_name("acap_core").is_dir() and importlib.util.find_spec("scipy")):
        print(
            "acap: ACAP is not enabled here. Install its zip in Blender, and omit --factory-startup.", file=sys.stderr
        )
        sys.exit(2)
    package = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    package.register()
    try:
        yield spec.name
    finally:
        # The bpy module crashes on exit if anything still refers to it, as the globals of our callbacks do.
        package.unregister()
        for name in [name for name in sys.modules if name.partition(".")[0] == spec.name]:
            vars(sys.modules.pop(name)).pop("bpy", None)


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
