"""Checks an IMU's units against physics, since headers are wrong or silent more often than sensors are."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing.readers.columns import Series
from processing.readers.contents import Contents
from processing.recording import GRAVITY_M_S2, IMPOSSIBLE_RATE_RAD_S, FloatArray

# The factor that mends each mistake, and the mistake in words.
_ACCELERATION_MISTAKES = {
    GRAVITY_M_S2: "in g",
    GRAVITY_M_S2 / 1000: "in mg",
    1e-3: "in mm/s²",
    1 / GRAVITY_M_S2: "in m/s² where g was expected",
    1000.0: "a thousand times too small",
}
# The scatter of the acceleration vector, in g, of a sensor that hardly tilts and of one that is thrown about.
_QUIET_G, _LIVELY_G = 0.15, 0.3


def checked_imus(contents: Contents, series: Sequence[Series]) -> list[Series]:
    """The series with their units mended where physics leaves no choice. Each mend is a doubt."""
    checked = list(series)
    for device in dict.fromkeys(one.device for one in series):
        accelerations, rotations = (
            [index for index, one in enumerate(series) if one.device == device and one.kind == kind]
            for kind in ("acceleration", "angular_velocity")
        )
        main = None
        if accelerations:
            turning = series[rotations[0]] if rotations else None
            main = checked[accelerations[0]] = _checked_acceleration(contents, series[accelerations[0]], turning)
            for index in accelerations[1:]:
                _compare(contents, main, series[index])
        for index in rotations:
            checked[index] = _checked_rotation(contents, series[index], main)
    return checked


def without_zeros(series: Series) -> Series:
    """For sensors that write zeros in place of a lost packet. A lone zero in a scalar is a measurement."""
    if series.values.ndim > 1:
        lost = (series.values == 0).all(axis=1)
    else:
        zero = series.values == 0
        lost = np.convolve(np.convolve(zero, np.ones(3))[1:-1] == 3, np.ones(3))[1:-1] > 0
    count = np.count_nonzero(lost & np.isfinite(series.clock.time_s))
    values = series.values.copy()
    values[lost] = np.nan
    return replace(series, values=values, details={**series.details, "zeroed": int(count) or ""})


def _checked_acceleration(contents: Contents, series: Series, turning: Series | None) -> Series:
    values = _present(series.values)
    if len(values) < 2 or not values.any():
        return series
    sizes = np.linalg.norm(values, axis=1)
    # Gravity keeps its direction on a worn sensor, so it survives averaging; movement does not.
    lasting = float(np.linalg.norm(values.mean(axis=0)))
    if lasting > 0.5 * GRAVITY_M_S2 and np.median(sizes) < 5 * GRAVITY_M_S2:
        return series
    low, calm, high = np.quantile(_calmest(series, turning), [0.25, 0.5, 0.75])
    steady = high - low < 0.3 * calm
    if steady and abs(calm / GRAVITY_M_S2 - 1) < 0.16:
        return series
    directed = lasting > 0.3 * sizes.mean() or sizes.std() < 0.3 * sizes.mean()
    whose = _whose(series, "acceleration")
    for factor, mistake in _ACCELERATION_MISTAKES.items():
        at_rest = steady and abs(calm * factor / GRAVITY_M_S2 - 1) < 0.16
        in_motion = 0.7 < lasting * factor / GRAVITY_M_S2 < 2.5 and sizes.std() > 0.5 * lasting and factor < 1000
        if directed and (at_rest or in_motion) and (factor < 1000 or series.unit_stated):
            contents.doubt(f"{whose} fits gravity only if it is {mistake}, so it was converted.", series.device)
            return replace(series, values=series.values * factor)
    if lasting < 0.25 * GRAVITY_M_S2:
        contents.doubt(f"{whose} does not contain gravity, so it was taken as gravity-free.", series.device)
        return replace(series, name=f"free_{series.name}", kind="free_acceleration")
    if not 0.5 < calm / GRAVITY_M_S2 < 6:
        contents.doubt(f"{whose} is {calm:.3g} m/s² at its calmest, where gravity gives 9.81.", series.device)
    return series


def _calmest(series: Series, turning: Series | None) -> FloatArray:
    """The acceleration's magnitude in the tenth of the samples that turn least or, failing that, change least."""
    present = np.isfinite(series.values).all(axis=1)
    values = series.values[present]
    if turning is not None and turning.clock is series.clock and np.isfinite(turning.values[present]).all():
        unrest = np.linalg.norm(turning.values[present], axis=1)
    else:
        unrest = np.linalg.norm(np.gradient(values, axis=0), axis=1)
    return np.asarray(np.linalg.norm(values[unrest <= np.quantile(unrest, 0.1)], axis=1))


def _checked_rotation(contents: Contents, series: Series, acceleration: Series | None) -> Series:
    values = _present(series.values)
    if len(values) < 2 or not values.any():
        return series
    sizes = np.linalg.norm(values, axis=1)
    gravity = _present(acceleration.values) if acceleration and acceleration.kind == "acceleration" else values[:0]
    scatter_g = float(np.linalg.norm(gravity.std(axis=0))) / GRAVITY_M_S2 if len(gravity) and gravity.any() else np.nan
    whose = _whose(series, "angular velocity")
    if np.mean(sizes > IMPOSSIBLE_RATE_RAD_S) >= 0.02 or sizes.max() > 4 * IMPOSSIBLE_RATE_RAD_S:
        too_large = np.mean(sizes > IMPOSSIBLE_RATE_RAD_S) >= 0.002
    else:
        too_large = scatter_g < _QUIET_G and _tilts_far(values, gravity.mean(axis=0), series.clock.rate_hz)
    if too_large:
        contents.doubt(f"{whose} is too large to be in rad/s, so it was read as °/s.", series.device)
        return replace(series, values=np.radians(series.values))
    if not series.unit_stated and not scatter_g > _LIVELY_G:
        contents.doubt(f"{whose} has no unit and was read as rad/s; name the unit in its heading.", series.device)
    elif scatter_g > 2 * _LIVELY_G and sizes.max() < np.radians(20) and sizes.std() > np.radians(0.5):
        contents.doubt(f"{whose} is very small for so much movement. Is it in rad/s, and not °/s?", series.device)
    return series


def _tilts_far(rates: FloatArray, up: FloatArray, rate_hz: float) -> bool:
    """Whether these rates, as rad/s, would tip the sensor further than a quiet accelerometer allows."""
    tipping = np.cross(rates - rates.mean(axis=0), up / np.linalg.norm(up))
    lively = np.quantile(np.linalg.norm(tipping, axis=1), 0.9) > 0.5
    return bool(lively and np.ptp(np.cumsum(tipping, axis=0) / rate_hz, axis=0).max() > 1.5)


def _compare(contents: Contents, main: Series, second: Series) -> None:
    first_m_s2, second_m_s2 = (
        float(np.median(np.linalg.norm(values, axis=1))) if len(values := _present(one.values)) else np.nan
        for one in (main, second)
    )
    if abs(second_m_s2 - first_m_s2) > 0.1 * first_m_s2:
        contents.cautions.append(
            f"{_whose(second, 'second accelerometer')}, {second.name}, disagrees with the first: its median is "
            f"{second_m_s2:.3g} m/s² against {first_m_s2:.3g}. The analyses use {main.name}."
        )


def _present(values: FloatArray) -> FloatArray:
    finite = np.isfinite(values)
    return values if finite.all() else values[finite.all(axis=1)]


def _whose(series: Series, quantity: str) -> str:
    return f"The {quantity} of {series.device}" if series.device else f"The {quantity}"
