import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2

from processing.signals import coupling
from tests.analyses.gait_cases import straight_strides

TURN_RAD = np.linspace(0, 2 * np.pi, 101)


def test_359_and_1_degree_average_to_0():
    found = coupling.vector_coding(*straight_strides([359, 1]))
    assert_allclose((found.coupling_angle_deg + 180) % 360 - 180, 0, atol=1e-9)
    assert_allclose(found.angular_deviation_deg, np.degrees(np.sqrt(2 * (1 - np.cos(np.radians(1))))))


def test_directions_that_cancel_have_no_mean_and_the_largest_deviation():
    found = coupling.vector_coding(*straight_strides([30, 150, 270]))
    assert np.isnan(found.coupling_angle_deg).all()
    assert_allclose(found.angular_deviation_deg, 81.03, atol=0.005)


def test_a_vector_of_no_length_is_not_read_as_0_degrees():
    proximal, distal = straight_strides([90, 90, 90])
    proximal[0] = distal[0] = 0
    assert_allclose(coupling.vector_coding(proximal, distal).coupling_angle_deg, 90)


def test_the_ellipse_of_four_unit_vectors_is_a_circle_of_known_area():
    found = coupling.vector_coding(*straight_strides([0, 90, 180, 270]))
    assert_allclose(found.ellipse_area_deg2, np.pi * chi2.ppf(0.95, 2) * 2 / 3)


def test_an_outline_lies_at_the_95_percent_mahalanobis_distance():
    covariance = np.array([[4.0, 1.5], [1.5, 1.0]])
    outline = coupling.ellipse_outline(covariance)
    assert_allclose(np.sum(outline * np.linalg.solve(covariance, outline), axis=0), chi2.ppf(0.95, 2))


@pytest.mark.parametrize(
    ("pattern", "angles_deg"),
    [
        ("proximal", [0, 22.4, 180, 337.5, 360]),
        ("in_phase", [22.5, 45, 225]),
        ("distal", [90, 270, 292.4]),
        ("anti_phase", [135, 315, 337.4]),
    ],
)
def test_each_sector_has_its_pattern(pattern, angles_deg):
    assert {coupling.PATTERNS[place] for place in coupling.patterns(np.array(angles_deg, float))} == {pattern}


@pytest.mark.parametrize("lag_deg", [-120, 0, 36, 170])
def test_relative_phase_is_the_lag_whatever_the_offset_size_and_drift(lag_deg):
    proximal = 40 + 3 * np.cos(TURN_RAD) + np.linspace(0, 9, 101)
    distal = -7 + 50 * np.cos(TURN_RAD - np.radians(lag_deg))
    assert_allclose(coupling.relative_phase_deg(proximal[None], distal[None]), lag_deg, atol=1e-6)
