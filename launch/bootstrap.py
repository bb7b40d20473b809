"""Sets Roadscout up in `.venv` and runs it. It needs Python 3.11 or later, and nothing else.

python3 launch/bootstrap.py demo [OPTIONS]    or any other command of `roadscout`
python3 launch/bootstrap.py test [OPTIONS]    the options are pytest's
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(extras: str) -> None:
    """Once it has run, it needs no network until `pyproject.toml` changes."""
    stamp = ENVIRONMENT / f"roadscout-{extras or 'base'}.stamp"
    wanted = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text(encoding="ascii") == wanted:
        return
    print("Setting up .venv. This needs the internet, once, and takes a minute or two.", flush=True)
    try:
        if not PYTHON.exists() or subprocess.run([PYTHON, "-m", "pip", "-V"], capture_output=True).returncode:
            venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Cannot make {ENVIRONMENT}: {error}. On Debian or Ubuntu, install python3-venv.")
    target = f".[{extras}]" if extras else "."
    if subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", "--editable", target], cwd=ROOT).returncode:
        sys.exit("The packages could not be installed; pip's reason is above. Run this again when it is mended.")
    stamp.write_text(wanted, encoding="ascii")


def pytest_options(options: list[str]) -> list[str]:
    """Joins `--data` to its folder, which pytest would otherwise take for the place of the tests."""
    if "--data" not in options[:-1]:
        return options
    at = options.index("--data")
    return [*options[:at], f"--data={Path(options[at + 1]).resolve()}", *options[at + 2 :]]


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - any Python may be asked to run this file
        sys.exit(f"Roadscout needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    testing = arguments[:1] == ["test"]
    set_up("test,lint" if testing else "")
    pytest = ["pytest", "-n2", "--dist=worksteal", *pytest_options(arguments[1:])]
    command = pytest if testing else ["roadscout", *arguments]
    with subprocess.Popen([PYTHON, "-P", "-m", *command], cwd=ROOT if testing else None) as child:
        while True:
            try:
                return child.wait()
            except KeyboardInterrupt:
                continue  # The child has had the Ctrl-C too, and is saying what the aircraft will do.


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
