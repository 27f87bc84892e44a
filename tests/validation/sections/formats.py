"""Real exports of each vendor's program, against readings taken from them with pandas and ezc3d."""

from functools import cache

import ezc3d
import numpy as np

from processing.errors import InputError
from processing.readers.inspection import inspect_file
from processing.readers.opening import read_contents
from tests.validation.reference import Section, reference, table

XSENS = "exports/xsens_mt/*031-000*"
SIT_TO_STAND = "exports/xsens_mt/*sit_to_stand*"
NO_RATE = "exports/xsens_mt/MT_01200454*"
TIBIA, FEMUR = "exports/xsens_dot/RTibia*", "exports/xsens_dot/LFemur*"
PHYSILOG, TRIDENT, APDM = "exports/physilog/*", "exports/blue_trident/*", "exports/apdm/*"
SHIMMER, DELSYS, NORAXON = "exports/shimmer/*", "exports/delsys/*", "exports/noraxon/*"
NEXUS, GAIT, MANY_POINTS = "exports/nexus_csv/*", "exports/c3d/PiG*", "studies/mocap-walk/HC038A11.c3d"
ANGLES, GROUND, MARKERS = "exports/opensim/*ik.mot", "exports/opensim/*grf.mot", "exports/opensim/*.trc"


def path(pattern):
    folder, _, name = pattern.rpartition("/")
    return next(reference(folder).glob(name))


@cache
def inspected(pattern):
    return inspect_file(path(pattern))


@cache
def contents(pattern):
    return read_contents(path(pattern))


def summary(pattern, name):
    return next(signal for signal in inspected(pattern).signals if signal.name == name)


def signal(pattern, name):
    return next(signal for signal in contents(pattern).signals if signal.name == name)


def warns(pattern, words):
    return "yes" if any(words in warning for warning in inspected(pattern).warnings) else "no"


def asks_for_rate(pattern):
    try:
        read_contents(path(pattern))
    except InputError as error:
        return "yes" if "rate" in error.cause else "no"
    return "no"


def basics(pattern, name, rate_hz, samples, median):
    found = summary(pattern, name)
    return [
        ("rate, Hz", rate_hz, found.rate_hz),
        ("samples", samples, found.samples),
        ("median acceleration, m/s²", median, found.median),
    ]


def imu_readings():
    """By file: each quantity, its reference as it was printed, and kneelab's value."""
    sit, tibia, femur = summary(SIT_TO_STAND, "orientation"), summary(TIBIA, "free_acc"), summary(FEMUR, "free_acc")
    return {
        "Xsens MT": basics(XSENS, "acc", "100", "3369", "9.815"),
        "Xsens MT, orientation only": [
            ("rate, Hz", "40", sit.rate_hz),
            ("samples dropped", "68", sit.lost),
            ("length, s", "38.15", sit.duration_s),
        ],
        "Xsens MT, no rate": [("asks for it", "yes", asks_for_rate(NO_RATE))],
        "Xsens DOT, tibia": [
            ("rate, Hz", "60", tibia.rate_hz),
            ("median without gravity, m/s²", "0.657", tibia.median),
        ],
        "Xsens DOT, femur": [
            ("rate, Hz", "60", femur.rate_hz),
            ("median without gravity, m/s²", "0.759", femur.median),
            ("samples dropped", "157", femur.lost),
            ("start after the tibia, ms", "33", 1000 * (femur.start_s - tibia.start_s)),
        ],
        "Physilog": basics(PHYSILOG, "acc", "128", "19655", "10.099"),
        "Blue Trident": [
            *basics(TRIDENT, "acc", "250", "1926", "11.623"),
            ("warns of the high-g accelerometer", "yes", warns(TRIDENT, "disagrees")),
        ],
        "APDM": [*basics(APDM, "Static acc", "128", "1024", "9.799"), ("sensors", "4", len(inspected(APDM).devices))],
        "Shimmer": [
            *basics(SHIMMER, "acc_low_noise", "256", "4997", "10.120"),
            ("second accelerometer, m/s²", "10.098", summary(SHIMMER, "acc_wide_range").median),
        ],
    }


def emg_readings():
    emg, imu = summary(DELSYS, "Mini sensor 10 EMG 10"), summary(DELSYS, "Mini sensor 10 acc")
    noraxon = summary(NORAXON, "VMO RT")
    return {
        "Delsys": [
            ("EMG rate, Hz", "1259.259", emg.rate_hz),
            ("EMG samples", "2519", emg.samples),
            ("IMU rate, Hz", "148.148", imu.rate_hz),
            ("IMU samples", "297", imu.samples),
            ("warns of the zeros as lost", "yes", warns(DELSYS, "dropped")),
            ("RMS with the lost samples as zeros, µV", "189.8", 1e6 * emg.rms * np.sqrt(1 - emg.lost / emg.samples)),
        ],
        "Noraxon": [
            ("rate, Hz", "2000", noraxon.rate_hz),
            ("samples", "11640", noraxon.samples),
            ("RMS, µV", "234.02", 1e6 * noraxon.rms),
        ],
    }


def peak_moment(pattern, side):
    moment = signal(pattern, f"{side}_knee_moment")
    return moment.values[:, 0].max() if moment.unit == "N·m/kg" else np.nan


def laboratory_readings():
    knee, gait = signal(NEXUS, "left_knee_sagittal"), signal(GAIT, "left_knee_sagittal")
    strike_s = contents(GAIT).events[0].time_s
    plates = zip((1, 2, 3), ("793.0", "822.8", "826.8"), strict=True)
    flexion = signal(ANGLES, "right_knee_sagittal")
    ground = signal(GROUND, "plate1")
    return {
        "Nexus CSV": [
            ("rate, Hz", "120", knee.rate_hz),
            ("first frame", "695", knee.time_s[0] * knee.rate_hz + 1),
            ("last frame", "1017", knee.time_s[-1] * knee.rate_hz + 1),
            ("peak knee flexion, °", "102.62", knee.values.max()),
            ("peak knee moment, N·m/kg", "0.574", peak_moment(NEXUS, "left")),
        ],
        "C3D, Plug-in Gait": [
            ("rate, Hz", "100", gait.rate_hz),
            ("start, s", "7.24", gait.time_s[0]),
            ("row of the first strike", "7", np.abs(gait.time_s - strike_s).argmin()),
            *(
                (f"plate {n} vertical peak, N", peak, signal(GAIT, f"plate{n}").values[:, 2].max())
                for n, peak in plates
            ),
            ("peak knee flexion, °", "60.72", gait.values.max()),
        ],
        "C3D, 292 points": [
            ("peak left knee moment, N·m/kg", "0.485", peak_moment(MANY_POINTS, "left")),
            ("peak right knee moment, N·m/kg", "0.643", peak_moment(MANY_POINTS, "right")),
        ],
        "OpenSim angles": [
            ("rate, Hz", "60", flexion.rate_hz),
            ("flexion made positive", "yes", "yes" if np.median(flexion.values) > 0 else "no"),
        ],
        "OpenSim ground force": [
            ("rate, Hz", "600", ground.rate_hz),
            ("first foot's vertical peak, N", "768.97", ground.values[:, 2].max()),
        ],
        "OpenSim markers": [
            ("frames", "73", summary(MARKERS, "R.ASIS").samples),
            ("warns that the header claims 900", "yes", warns(MARKERS, "claims 900")),
        ],
    }


def as_printed(value, expected):
    return value if isinstance(value, str) else f"{value:.{len(expected.partition('.')[2])}f}"


def plate_differences():
    """The largest differences from ezc3d's own force-plate filter, which shares no code with kneelab's."""
    y_up_to_z_up = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])
    force_n, centre_mm = 0.0, 0.0
    for pattern, turn in ((GAIT, np.eye(3)), (MANY_POINTS, np.eye(3)), ("studies/mocap-run/F03.c3d", y_up_to_z_up)):
        plates = ezc3d.c3d(str(path(pattern)), extract_forceplat_data=True)["data"]["platform"]
        for number, plate in enumerate(plates, start=1):
            force, centre = signal(pattern, f"plate{number}"), signal(pattern, f"plate{number}_cop")
            loaded = np.isin(force.time_s, centre.time_s)
            force_n = max(force_n, np.abs(force.values - (turn @ plate["force"]).T).max())
            expected_mm = (turn @ plate["center_of_pressure"]).T[loaded]
            centre_mm = max(centre_mm, np.abs(1000 * centre.values - expected_mm).max())
    return force_n, centre_mm


def section():
    readings = imu_readings() | emg_readings() | laboratory_readings()
    rows, targets = [], {}
    for file, checks in readings.items():
        printed = [(what, expected, as_printed(value, expected)) for what, expected, value in checks]
        agree = targets[f"{file} gives its reference reading"] = all(expected == got for _, expected, got in printed)
        cells = (
            f"{what}: {got}" + ("" if got == expected else f" (**{expected}**)") for what, expected, got in printed
        )
        rows.append((file, "; ".join(cells), "yes" if agree else "**no**"))
    force_n, centre_mm = plate_differences()
    targets["force plates agree with ezc3d's filter"] = force_n < 1e-6 and centre_mm < 1e-6
    markdown = f"""
**Real** files, as each vendor's program wrote them. The references were read from the same files with pandas and
ezc3d. A reading agrees if it equals its reference in every printed digit. These files were at hand while the readers
were written; other generations of each format are tested only on files written to imitate them.

{table(("File", "kneelab's reading", "Agrees"), rows)}

On six **real** force plates of types 2 and 4 in three C3D files, one of them y up, forces differ from those of ezc3d's
own filter by at most {force_n:.0e} N, and centres of pressure by at most {centre_mm:.0e} mm.

Files from the GitHub repositories opensim-org/opensim-core, Allwillcome/XsensDot2Mtw4OpenSense, HPI-CH/TRIPOD,
alessiadellapepa/BlueTrident, simurlab/simurtools, neuromechanist/emgio, joselvira/BiomecanicaPython, cadop/pyCGM,
Biomechanical-ToolKit/BTKData, mcgillmotionlab/biomechzoo (P. Dixon) and aaronsfox/pfjrf-methods (Fukuchi et al. 2017).
"""
    return Section("File formats", markdown, targets)
