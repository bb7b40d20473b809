from pathlib import Path

import pytest

import roadscout
from bridge.aircraft.profile import Camera, Profile
from bridge.aircraft.profile_file import read_profile
from planner.errors import InputError

EXAMPLES = Path(roadscout.__file__).parent / "profiles"


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "plane.toml").write_bytes(text.encode(encoding))
    return read_profile(tmp_path / "plane.toml")


def test_the_examples():
    profiles = {path.stem: read_profile(path) for path in EXAMPLES.glob("*.toml")}
    assert profiles["rehearsal"] == Profile()
    assert not profiles["foam-wing"].camera.stabilised
    assert profiles["long-endurance"].camera.stabilised


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_notepad_saves_it(tmp_path, encoding):
    profile = read(tmp_path, 'name = "Cóndor"\r\nhold_s\u00a0= 90.0\r\n[camera]\r\ntilt_deg = "10"\r\n', encoding)
    assert profile == Profile(name="Cóndor", hold_s=90, camera=Camera(tilt_deg=10))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bank_deg = 80", "bank_deg is 80; make it at most 70"),
        ("bank_deg = 80\nspeed_mps = 2", "speed_mps is 2; make it at least 8\n  bank_deg is 80"),
        ("climb_mps = true", "climb_mps is true; write a plain number"),
        ('speed_mps = "22 m/s"', 'speed_mps is "22 m/s"; write a plain number'),
        ("speed_mps = nan", "speed_mps is NaN; write a finite number"),
        ("speed_kmh = 80", "'speed_kmh' is not a key of a profile; did you mean speed_mps?"),
        ("[camera]\nstabilized = true", "did you mean stabilised?"),
        ("tilt_deg = 10", "did you mean tilt_deg, below [camera]?"),
        ("[camera]\nheight_m = 100", "did you mean height_m, above any [section]?"),
        ("[aircraft]\nspeed_mps = 20", "the keys are name, speed_mps"),
        ("height_m = 70", "(height_m is 70, clearance_m is 60 by default)"),
        ("climb_mps = 2,5", "climb_mps = 2,5\n  To mend it, write a decimal point"),
        ("[camera]\nstabilised = True", "write true or false"),
        ("# nothing yet", "sets nothing"),
    ],
)
def test_errors_name_the_key_the_value_and_the_fix(tmp_path, text, message):
    with pytest.raises(InputError) as error:
        read(tmp_path, text)
    assert message in str(error.value)
