"""C3D files with known content, and damaged ones."""

import os
import signal
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from processing.errors import InputError
from processing.readers.c3d import loading
from processing.readers.inspection import inspect_file
from processing.recording import Event
from tests.readers.c3d_files import c3d_bytes
from tests.readers.exports import ACC, EMG_V, GYR_DEG, KNEE_DEG, MARKERS_M, TIME_S, ZEROS, y_up

MARKERS_MM = {label: 1000 * path for label, path in MARKERS_M.items()}
# A plate centred on (1, 2) m, whose x is the laboratory's, so that its y and z are the opposite of the laboratory's.
CORNERS_MM = np.array([[1200.0, 1700, 0], [800, 1700, 0], [800, 2300, 0], [1200, 2300, 0]])
TO_PLATE = np.array([1, -1, -1])
FORCE_N, CENTRE_M, TWIST_NM = np.array([50.0, -30, 800]), np.array([1.1, 1.95, 0]), np.array([0, 0, 4.0])
LOADED = np.repeat([0.0, 1, 0], 80)
NAMES = [(f"F{axis}1", "N") for axis in "xyz"] + [(f"M{axis}1", "Nmm") for axis in "xyz"]


def about_sensors(depth_mm=40):
    """The force, and its moment in N·mm about a point under the plate's centre, on the plate's axes."""
    arm_mm = 1000 * (CENTRE_M - [1, 2, 0]) + [0, 0, depth_mm]
    return np.concatenate([FORCE_N * TO_PLATE, (np.cross(arm_mm, FORCE_N) + 1000 * TWIST_NM) * TO_PLATE])


def plate_file(readings, plate_type=2, points=None, corners=CORNERS_MM, origin=(0, 0, -40.0), names=NAMES, **extra):
    plate = {
        "FORCE_PLATFORM__USED": 1,
        "FORCE_PLATFORM__TYPE": [plate_type],
        "FORCE_PLATFORM__CORNERS": [corners],
        "FORCE_PLATFORM__ORIGIN": [origin],
        "FORCE_PLATFORM__CHANNEL": [np.arange(1, len(readings) + 1)],
    }
    stored = readings if np.ndim(readings) == 2 else np.outer(readings, LOADED)
    return c3d_bytes(points, dict(zip(names, stored, strict=True)), **plate | extra)


def kistler():
    """Eight channels that give the same load, from sensors at (±120, ±200) mm."""
    a, b = 120, 200
    sums = [[1, 1, 0, 0, 0, 0, 0, 0], [0, 0, 1, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 1, 1, 1]]
    moments = [[0, 0, 0, 0, b, b, -b, -b], [0, 0, 0, 0, -a, a, a, -a], [-b, b, a, -a, 0, 0, 0, 0]]
    channels = np.linalg.pinv(np.array(sums + moments, float)) @ about_sensors()
    return plate_file(channels, 3, origin=(a, b, -40.0), names=[(f"F{n}", "N") for n in range(8)])


CALIBRATION = np.diag([500.0, 500, 1000, 8e5, 4e5, 4e5]) + np.eye(6, k=1) * 20
PLATES = {
    "type 1": plate_file(
        [*FORCE_N * TO_PLATE, 100, 50, -4000], 1, names=[*NAMES[:3], ("Px", "mm"), ("Py", "mm"), NAMES[5]]
    ),
    "type 2": plate_file(about_sensors(), points=MARKERS_MM),
    "no markers": plate_file(about_sensors()),
    "opposite origin": plate_file(about_sensors(), origin=(0, 0, 40.0)),
    "opposite sign": plate_file(-about_sensors()),
    "moments in Nm": plate_file(
        about_sensors() / [1, 1, 1, 1000, 1000, 1000], names=NAMES[:3] + [(name, "Nm") for name, _ in NAMES[3:]]
    ),
    "type 3": kistler(),
    "type 4": plate_file(np.linalg.solve(CALIBRATION, about_sensors()), 4, FORCE_PLATFORM__CAL_MATRIX=[CALIBRATION.T]),
    "y up": plate_file(about_sensors(), corners=y_up(CORNERS_MM), points={k: y_up(v) for k, v in MARKERS_MM.items()}),
    "y up, no markers": plate_file(about_sensors(), corners=y_up(CORNERS_MM)),
}


@pytest.mark.parametrize("case", PLATES)
def test_a_plate_gives_the_load_that_was_put_on_it(read, case):
    recording = read(PLATES[case])
    force, centre = recording.named("plate1"), recording.named("plate1_cop")
    assert (force.rate_hz, len(force.values), recording.warnings) == (200, 240, ())
    assert_allclose(force.values, np.outer(LOADED, FORCE_N), atol=1e-3)
    assert_allclose(centre.values, np.tile(CENTRE_M, (80, 1)), atol=1e-6)
    assert_allclose(centre.time_s, np.arange(80, 160) / 200)
    assert_allclose(recording.named("plate1_moment").values, np.outer(LOADED, TWIST_NM), atol=1e-3)


@pytest.mark.parametrize(("offset", "unsigned"), [(2048, False), (-300, False), (32768, True), (32767, True)])
@pytest.mark.parametrize("integers", [True, False])
def test_analog_offsets_and_scales_are_applied(read, offset, unsigned, integers):
    scales = np.abs(about_sensors()) / 500
    stored = np.outer(np.sign(about_sensors()) * 1000, LOADED) + offset
    parameters = {"ANALOG__OFFSET": [offset] * 6, "ANALOG__SCALE": scales, "ANALOG__GEN_SCALE": 0.5}
    parameters["ANALOG__FORMAT"] = "UNSIGNED" if unsigned else "SIGNED"
    recording = read(plate_file(stored, points=MARKERS_MM, integers=integers, **parameters))
    assert_allclose(recording.named("plate1").values, np.outer(LOADED, FORCE_N), atol=0.01)


def test_an_unloaded_plate_has_no_centre_of_pressure(saved):
    inspection = inspect_file(saved(plate_file(about_sensors() / 400)))
    assert "plate1_cop" not in [signal.name for signal in inspection.signals]
    assert any("unloaded" in warning for warning in inspection.warnings)


def test_a_plate_of_an_unknown_type_is_left_out_aloud(read):
    recording = read(plate_file(about_sensors(), 21, points=MARKERS_MM))
    assert recording.named("plate1") is None and "type, 21" in recording.warnings[0]


def test_markers_and_late_events_share_the_clock_of_frame_one(read):
    events = {"EVENT__USED": 2, "EVENT__LABELS": ["Foot Off", "RHS"], "EVENT__CONTEXTS": ["Left", ""]}
    recording = read(c3d_bytes(MARKERS_MM, first_frame=6051, EVENT__TIMES=[[1.0, 1.25], [1, 0.75]], **events))
    assert_allclose(recording.named("LASI").time_s, 60.5 + TIME_S)
    assert_allclose(recording.named("LASI").values, MARKERS_M["LASI"], atol=1e-6)
    assert recording.events == (Event("landing", 60.75, "right"), Event("take_off", 61.25, "left"))


def test_markers_alone_show_the_vertical_and_their_unit(read):
    recording = read(c3d_bytes({label: y_up(path) for label, path in MARKERS_M.items()}, POINT__Y_SCREEN="+Z"))
    assert_allclose(recording.named("RHEE").values, MARKERS_M["RHEE"], atol=1e-6)
    assert "read as m." in recording.warnings[0]


def test_nameless_markers_show_the_vertical_only_if_they_stand_tall(read):
    body = {f"M{number}": y_up(path) for number, path in enumerate(MARKERS_MM.values())}
    assert_allclose(read(c3d_bytes(body)).named("M0").values, MARKERS_M["LASI"], atol=1e-6)
    swing_mm = 500 * np.sin(2 * np.pi * TIME_S)
    feet = {f"M{n}": np.column_stack([400 + swing_mm * (-1) ** n, ZEROS + 50 * n, ZEROS + 30]) for n in range(4)}
    assert_allclose(read(c3d_bytes(feet)).named("M0").values[:, 2], 0.03, atol=1e-6)


def test_a_hidden_marker_is_absent(read):
    hidden = MARKERS_MM["LHEE"].copy()
    hidden[10:15], hidden[20] = np.nan, 0
    assert len(read(c3d_bytes(MARKERS_MM | {"LHEE": hidden})).named("LHEE").time_s) == 114


@pytest.mark.parametrize(("peak", "unit"), [(600, "N·m/kg"), (45_000, "N·m")])
def test_model_outputs_past_the_255th_point(read, peak, unit):
    points = MARKERS_MM | {f"M{number}": MARKERS_MM["LASI"] for number in range(260)}
    points["LKneeAngles"] = np.column_stack([KNEE_DEG, ZEROS + 4, ZEROS])
    points["LKneeMoment"] = np.column_stack([ZEROS + peak, ZEROS, ZEROS])
    recording = read(c3d_bytes(points, POINT__ANGLES=["LKneeAngles"], POINT__MOMENT_UNITS="Nmm"))
    assert_allclose(recording.named("left_knee_sagittal").values, KNEE_DEG, atol=1e-4)
    moment = recording.named("left_knee_moment")
    assert (moment.values[0, 0], moment.unit) == (pytest.approx(peak / 1000), unit)


def test_two_people_need_a_pick(read):
    body = MARKERS_MM | {f"M{number}": MARKERS_MM["LASI"] for number in range(6)}
    people = {
        f"{name}:{label}": path + shift for name, shift in (("Ann", 0), ("Bo", 10)) for label, path in body.items()
    }
    with pytest.raises(InputError, match="Ann, Bo"):
        read(c3d_bytes(people), sensor="mocap")
    assert read(c3d_bytes(people), sensor="mocap", device="bo").named("LASI").values[0, 2] == pytest.approx(1.01)


def test_emg_and_imus_among_the_analog_channels(read):
    analogs = {("Voltage.L Rect", "mV"): 1000 * EMG_V[:120], ("Sync", "V"): TIME_S, ("Channel 9", "V"): TIME_S}
    analogs |= {(f"accel.{axis}", "mm/s²"): 1000 * ACC[:, i] for i, axis in enumerate("xyz")}
    analogs |= {(f"gyro.{axis}", "°/s"): GYR_DEG[:, i] for i, axis in enumerate("xyz")}
    recording = read(c3d_bytes(analogs=analogs))
    assert [signal.name for signal in recording.signals] == ["L Rect", "acc", "gyr"]
    assert_allclose(recording.named("L Rect").values, EMG_V[:120], atol=1e-9)
    assert_allclose(recording.named("acc").values, ACC, atol=1e-5)


def test_frames_past_what_the_header_can_count_are_not_dropped_in_silence(read):
    recording = read(c3d_bytes({"LASI": np.ones((66_000, 3))}, frames=66_000, POINT__FRAMES=0xFFFF))
    frames = len(recording.named("LASI").time_s)
    assert frames == 66_000 or f"first {frames:,}" in recording.warnings[0]


def test_a_file_that_is_cut_short_is_refused(read):
    with pytest.raises(InputError, match="claims 120 frames"):
        read(PLATES["type 2"][:-5000])


def test_damaged_files_are_refused_or_read_and_the_next_is_unharmed(read, monkeypatch):
    monkeypatch.setattr(loading, "TIME_LIMIT_S", 3.0)
    generator, refused = np.random.default_rng(4), 0
    for _ in range(12):
        damaged = np.frombuffer(PLATES["type 2"], np.uint8).copy()
        damaged[generator.integers(2, 1300, 6)] = generator.integers(0, 256, 6)
        try:
            read(damaged.tobytes())
        except InputError:
            refused += 1
    monkeypatch.undo()
    assert refused > 0
    assert read(PLATES["type 2"]).named("plate1").values[100, 2] == pytest.approx(800)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_library_that_hangs_is_ended(read, monkeypatch):
    read(PLATES["type 2"])
    os.kill(loading._WORKER._process.pid, signal.SIGSTOP)
    with monkeypatch.context() as patch:
        patch.setattr(loading, "TIME_LIMIT_S", 0.2)
        with pytest.raises(InputError, match="did not finish"):
            read(PLATES["type 2"])
    assert read(PLATES["type 2"]).named("plate1") is not None
