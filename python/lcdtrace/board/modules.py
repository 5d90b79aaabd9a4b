"""Tells a program's modules from those of Python and of the test runner."""

from __future__ import annotations

import os
import sysconfig

STANDARD_LIBRARY = os.path.dirname(os.__file__) + os.sep
# Without a virtual environment, this lies inside the standard library's folder.
INSTALLED_PACKAGES = (sysconfig.get_path("purelib"), STANDARD_LIBRARY + "site-packages")
# These must keep the real clock.
TEST_RUNNER = {"lcdtrace", "_pytest", "pytest", "pluggy", "pytest_timeout", "xdist", "execnet"}


def namespace(module: object) -> dict[str, object]:
    """A module's globals, read so that a lazy module is not loaded."""
    try:
        names: dict[str, object] = object.__getattribute__(module, "__dict__")
    except AttributeError:
        return {}
    return names if isinstance(names, dict) else {}


def file_of(module: object) -> str:
    file = namespace(module).get("__file__")
    return file if isinstance(file, str) else ""


def package_of(name: str) -> str:
    return name.partition(".")[0]


def is_program_module(name: str, module: object) -> bool:
    if package_of(name) in TEST_RUNNER:
        return False
    file = file_of(module)
    if not file:
        # A folder with no __init__.py has a path, and a built-in module has none.
        return "__path__" in namespace(module) or name == "__main__"
    return file.startswith(INSTALLED_PACKAGES) or not file.startswith(STANDARD_LIBRARY)
