"""Finds the flights and the phases between them in the trunk's vertical acceleration."""

import numpy as np

from processing.recording import GRAVITY_M_S2, FloatArray, IntArray
from processing.signals.arrays import integrate, moving_mean, runs

# Support is the vertical acceleration with gravity, in g: 1 in standing and 0 in flight.
_SMOOTHING_S = 0.03
_UNLOADED_G = 0.5
_WEIGHTLESS_G = 0.3
_SHORTEST_FLIGHT_S, _LONGEST_FLIGHT_S = 0.08, 1.0
# A swinging leg can jolt the pelvis in mid-air, but no contact is this brief.
_SHORTEST_CONTACT_S = 0.07
_AROUND_S = 0.2
_LOADED_G = 1.1
_LONGEST_PROPULSION_S = 0.8
_LAST_LANDING_S = 0.5
_IMPACT_S = 0.15


def find_flights(support_g: FloatArray, rate_hz: float) -> IntArray:
    """A row for each flight: its first sample, and the one after its last.

    A flight is nearly weightless, and has a push before it and a landing after it. A quick crouch unloads the body
    too, but no push leads to it.
    """
    unloaded = moving_mean(support_g, _SMOOTHING_S, rate_hz) < _UNLOADED_G
    spells = [(start, stop) for start, stop in runs(unloaded) if stop - start >= _SMOOTHING_S * rate_hz]
    joined: list[list[int]] = []
    for start, stop in spells:
        brief = bool(joined) and start - joined[-1][1] < _SHORTEST_CONTACT_S * rate_hz
        # The rebound after a hard impact is also a brief spell, but what comes before it is far over body weight.
        if brief and support_g[joined[-1][1] : start].mean() < 1.5:
            joined[-1][1] = stop
        else:
            joined.append([start, stop])
    flights = [spell for spell in joined if _is_flight(support_g, spell[0], spell[1], rate_hz)]
    return np.array(flights, dtype=np.intp).reshape(-1, 2)


def _is_flight(support_g: FloatArray, start: int, stop: int, rate_hz: float) -> bool:
    if start == 0 or stop == len(support_g) or not _SHORTEST_FLIGHT_S <= (stop - start) / rate_hz <= _LONGEST_FLIGHT_S:
        return False
    around = round(_AROUND_S * rate_hz)
    before, after = support_g[max(start - around, 0) : start], support_g[stop : stop + around]
    return bool(support_g[start:stop].mean() < _WEIGHTLESS_G and min(before.mean(), after.mean()) > _LOADED_G)


def find_phases(support_g: FloatArray, flights: IntArray, rate_hz: float) -> list[slice | None]:
    """The propulsion, then each hop's time on the ground. None for a phase that the recording cuts short.

    The propulsion runs from the fastest instant of the crouch, where the leg starts to push with more than body
    weight, to take-off. A hop runs from its landing to the next take-off, and the last for half a second.
    """
    take_off, landing = int(flights[0, 0]), int(flights[-1, 1])
    earliest = max(take_off - round(_LONGEST_PROPULSION_S * rate_hz), 0)
    rising_m_s = integrate(GRAVITY_M_S2 * (support_g[earliest:take_off] - 1), rate_hz)
    # The body slows again as the foot unloads, so only what comes before its fastest rise is searched.
    push = earliest + int(np.argmin(rising_m_s[: np.argmax(rising_m_s - np.minimum.accumulate(rising_m_s)) + 1]))
    whole_push = push > 0 or support_g[0] < _LOADED_G
    whole_landing = len(support_g) - landing >= _IMPACT_S * rate_hz
    return [
        slice(push, take_off) if whole_push else None,
        *(slice(on, off) for on, off in zip(flights[:-1, 1], flights[1:, 0], strict=True)),
        slice(landing, min(landing + round(_LAST_LANDING_S * rate_hz), len(support_g))) if whole_landing else None,
    ]
