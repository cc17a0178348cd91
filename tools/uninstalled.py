"""Loading a clone as the add-on for one run of batch_export.py. It writes `sys.modules`, so the zips leave it out."""

import importlib.util
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_NAME = "acap"


@contextmanager
def loaded(root: Path) -> Iterator[str]:
    """The name of the package, while the add-on in the folder `root` is registered."""
    spec = importlib.util.spec_from_file_location(_NAME, root / "__init__.py")
    assert spec and spec.loader
    package = sys.modules[_NAME] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    package.register()
    try:
        yield _NAME
    finally:
        # The bpy module crashes on exit if anything still refers to it, as the globals of our callbacks do.
        package.unregister()
        for name in [name for name in sys.modules if name.partition(".")[0] == _NAME]:
            vars(sys.modules.pop(name)).pop("bpy", None)
