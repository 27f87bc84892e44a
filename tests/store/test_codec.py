import numpy as np
from hypothesis import given
from hypothesis.extra.numpy import arrays

from processing.analyses.base import Metric
from processing.recording import Event, Recording, Signal
from processing.store.codec import decode_metric, decode_recording, encode_metric, encode_recording


@given(arrays(np.float64, (4, 3)), arrays(np.float32, 4))
def test_a_recording_comes_back_exactly(vectors, scalars):
    time_s = 1.7e9 + np.arange(4) / 204.8
    signals = (
        Signal("acc", "acceleration", time_s, vectors, 204.8),
        Signal("m. vastus é", "emg", time_s, scalars.astype(np.float64), 204.8, {"unit": "counts"}),
    )
    back = decode_recording(encode_recording(Recording("x", signals, (Event("landing", 0.5, "left"),), ("Odd.",))))

    assert (back.format, back.events, back.warnings) == ("x", (Event("landing", 0.5, "left"),), ("Odd.",))
    for before, after in zip(signals, back.signals, strict=True):
        assert (after.name, after.kind, after.rate_hz, after.unit) == (before.name, before.kind, 204.8, before.unit)
        np.testing.assert_array_equal(after.time_s, time_s)
        np.testing.assert_array_equal(after.values, before.values)


def test_a_metric_definition_comes_back_exactly():
    metric = Metric("flight1_s", "Flight 1", "s", "higher", (0.05, 0.9), "inverse")
    assert decode_metric(encode_metric(metric)) == metric
