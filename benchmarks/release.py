"""The first release as a peer: installed from git, and measured in a process of its own."""

import atexit
import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

RELEASE = "1bb8bca"
_ROOT = Path(__file__).parent.parent


@functools.cache
def _installed() -> Path:
    scratch = tempfile.TemporaryDirectory()
    atexit.register(scratch.cleanup)
    source, site = Path(scratch.name, "source.tar"), Path(scratch.name, "site")
    subprocess.run(
        ["git", "archive", "--prefix=r/", "--output", source, RELEASE], cwd=_ROOT, check=True
    )
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--target", str(site), str(source)]
    subprocess.run([sys.executable, "-m", "pip", "install", *options], check=True)
    return site


def python(is_release: bool, *arguments: str | Path, **variables: str) -> str:
    """What Python prints, with this ridegym or the release's."""
    variables |= {"PYTHONPATH": str(_installed())} if is_release else {}
    command: list[str | Path] = [sys.executable, "-P", *arguments]
    return subprocess.check_output(
        command, env=os.environ | variables, text=True, stderr=subprocess.DEVNULL
    )
