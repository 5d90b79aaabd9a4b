"""Finds and runs the `lcdtrace` command."""

from __future__ import annotations

import os
import shutil
import subprocess
import sysconfig

from .errors import BoardError


def find() -> str:
    named = os.environ.get("LCDTRACE")
    if named:
        found = shutil.which(named)
        problem = f"$LCDTRACE is {named!r}, which is not a program: correct it, or unset it"
    else:
        # The wheel's own command comes first, even if its virtual environment is not active.
        scripts = sysconfig.get_path("scripts")
        found = shutil.which("lcdtrace", path=scripts) or shutil.which("lcdtrace")
        problem = f"the lcdtrace command is not in {scripts} or on the PATH: set $LCDTRACE to it"
    if not found:
        raise BoardError(problem)
    return os.path.abspath(found)


def run(*arguments: str) -> subprocess.CompletedProcess[str]:
    """Exit code 1 is a verdict, and is returned. Any other failure is raised."""
    result = subprocess.run(
        [find(), *arguments], input="", capture_output=True, encoding="utf-8", check=False
    )
    if result.returncode not in (0, 1):
        raise failure(arguments[0], result.stderr or result.stdout)
    return result


def failure(name: str, output: str) -> BoardError:
    return BoardError(f"`lcdtrace {name}` failed:\n{output.rstrip()}")
