"""The system's own packages: installed on Debian and Ubuntu, named elsewhere."""

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence


def say(message: str) -> None:
    """On standard error, as standard output belongs to the program that is then started."""
    print(message, file=sys.stderr, flush=True)


def install(packages: Sequence[str]) -> bool:
    """Whether the packages are there afterwards. Anyone but root is asked first."""
    if not packages:
        return True
    names = " ".join(packages)
    if sys.platform != "linux" or not shutil.which("apt-get"):
        say(f"These are missing; install your system's equivalents (Debian's names): {names}")
        return False
    root = os.geteuid() == 0
    if root or (shutil.which("sudo") and _agrees(f"Install {names} with sudo apt-get?")):
        say(f"Installing {names}")
        apt = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        apt = [*([] if root else ["sudo"]), *apt, "-o", "DPkg::Lock::Timeout=120"]
        _succeeds([*apt, "update"])  # one broken source fails it, and the others may still serve
        if _succeeds([*apt, "install", "--yes", "--no-install-recommends", *packages]):
            return True
    say(f"Some packages are missing. As root: apt-get update && apt-get install {names}")
    return False


def _agrees(question: str) -> bool:
    if not (sys.stdin and sys.stdin.isatty()):
        return False
    say(f"{question} [Y/n]")
    answer = sys.stdin.readline()
    return bool(answer) and answer.strip().lower() in ("", "y", "yes")


def _succeeds(command: Sequence[str]) -> bool:
    return subprocess.call(command, stdin=subprocess.DEVNULL, stdout=sys.stderr) == 0
