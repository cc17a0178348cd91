"""Which folders of tests can run here. The Makefile's targets provide what each needs."""

import importlib.util
import os

LEFT_OUT = {}
if importlib.util.find_spec("bpy") is None:
    LEFT_OUT["blender"] = "make test"
if not os.environ.get("ACAP_APPLICATION"):
    LEFT_OUT["application"] = "make test-application"
if not os.environ.get("ACAP_WINDOWS"):
    LEFT_OUT["windows"] = "make test-windows"

collect_ignore = list(LEFT_OUT)


def pytest_report_header():
    return [f"tests/{folder} is left out: `{command}` runs it" for folder, command in LEFT_OUT.items()]
