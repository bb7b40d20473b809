"""Downloads ArduPilot's prebuilt ArduPlane SITL and keeps it in the user's data folder."""

import hashlib
import http.client
import platform
import subprocess
import tempfile
import urllib.error
import urllib.request
from pathlib import Path

import platformdirs

from planner.errors import InputError

PREBUILT_URL = "https://firmware.ardupilot.org/Plane/stable/SITL_x86_64_linux_gnu/arduplane"
TIMEOUT_S = 60
MAX_BYTES = 500_000_000


def installed_path() -> Path:
    return platformdirs.user_data_path("roadscout", appauthor=False) / "arduplane"


def install_arduplane(url: str | None = None, sha256: str | None = None) -> tuple[Path, str]:
    """Returns the binary's path and SHA-256. An earlier copy stays until the new one has been seen to run."""
    if url is None and (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        raise InputError(
            f"the prebuilt SITL is for Linux on x86-64, and this is {platform.system()} on {platform.machine()}. "
            "Name your own binary in ARDUPLANE, or use --sim builtin."
        )
    url = PREBUILT_URL if url is None else url
    if not url.startswith(("https://", "http://")):
        raise InputError(
            f"{url!r} is not a web address. To use a binary that is on this machine, name it in ARDUPLANE."
        )
    target = installed_path()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix="download-") as folder:
            fresh = Path(folder) / target.name
            digest = _download(url, fresh)
            if sha256 is not None and digest != sha256.strip().lower():
                raise InputError(f"the download's SHA-256 is {digest}, not {sha256}. Nothing was installed.")
            fresh.chmod(0o755)
            _check_it_runs(fresh, url)
            fresh.replace(target)
    except OSError as error:
        raise InputError(f"cannot write to {target.parent}: {error.strerror}") from error
    return target, digest


def _download(url: str, path: Path) -> str:
    try:
        with urllib.request.urlopen(url, timeout=TIMEOUT_S) as response:
            promised = response.length
            data = response.read(MAX_BYTES + 1)
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = error.reason if type(error) is urllib.error.URLError else error
        raise InputError(f"cannot download {url}: {cause}") from error
    if len(data) > MAX_BYTES:
        raise InputError(f"{url} is larger than {MAX_BYTES // 1_000_000} MB, so it is not ArduPlane SITL")
    if promised is not None and len(data) < promised:
        raise InputError(f"the download of {url} broke off after {len(data):,} of {promised:,} bytes. Try again.")
    path.write_bytes(data)
    return hashlib.sha256(data).hexdigest()


def _check_it_runs(binary: Path, url: str) -> None:
    try:
        usage = subprocess.run(
            [binary, "--help"], cwd=binary.parent, stdin=subprocess.DEVNULL, capture_output=True, timeout=TIMEOUT_S
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(
            f"what {url} sent is not a program that runs on this machine. A network's login page can cause this."
        ) from error
    if b"--serial0" not in usage.stdout:
        said = usage.stderr.decode(errors="replace").strip()[-300:] or "its --help does not list --serial0"
        raise InputError(f"what {url} sent does not run as ArduPlane SITL: {said}")
