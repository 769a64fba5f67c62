"""Signals of another scale, delays between samples, and interferers."""

import numpy as np
import pytest

import phylab


def decibels(values):
    return 10 * np.log10(np.mean(values))


@pytest.fixture
def slots(rng):
    """A grid, its channel, the true response and the cells of 200 slots at 20 dB."""
    grid = phylab.ResourceGrid(128, 72, symbols=4, pilot_symbols=[1], pilot_spacing=2)
    line = phylab.DelayLine("eva", 3.84e6)
    truth = line.draw(200, rng).frequency_response(phylab.Ofdm(128, 16, 72))[:, None, None]
    return grid, line, truth, phylab.awgn(truth * grid.pilots, 0.01, rng)


@pytest.mark.parametrize("kind", ["lmmse", "nearest", "linear", "dft", "sparse"])
@pytest.mark.parametrize("scale", [2000, 32768, 1e-4])
def test_a_converters_scale_changes_neither_the_error_nor_the_variance(slots, kind, scale):
    grid, line, truth, cells = slots
    estimator = phylab.Estimator(kind, grid, line.delays, line.powers)

    def errors_db(scale):
        estimate = estimator.estimate(cells * scale, 0.01 * scale**2)
        error = np.abs(estimate.response[:, 0] / scale - truth) ** 2
        return decibels(error), decibels(estimate.variance / scale**2)

    assert errors_db(scale) == pytest.approx(errors_db(1), abs=0.5)


@pytest.mark.parametrize("scale", [0.05, 4])
def test_a_scale_that_one_slot_cannot_show_is_warned_of_and_can_be_stated(slots, scale):
    grid, line, _, cells = slots
    estimator = phylab.Estimator("lmmse", grid, line.delays, line.powers)
    with pytest.warns(phylab.PhylabWarning, match="give channel_power"):
        estimator.estimate(cells * scale, 0.01 * scale**2)
    stated = estimator.estimate(cells * scale, 0.01 * scale**2, channel_power=scale**2)
    assert np.allclose(stated.response / scale, estimator.estimate(cells, 0.01).response, atol=1e-4)


def test_rounding_that_changes_the_delay_spread_is_warned_of():
    with pytest.warns(phylab.PhylabWarning, match=r"spread 9\.\d+ ns, in place of 30"):
        phylab.DelayLine("tdl-a", 1.92e6, delay_spread_ns=30)
    phylab.DelayLine("tdl-a", 1.92e6, delay_spread_ns=30, fractional_delays=True)
    phylab.DelayLine("flat", 1.92e6)


def test_a_response_warns_unless_it_is_what_the_cells_meet(gaussian):
    draw = phylab.DelayLine("tdl-a", 3.84e6, delay_spread_ns=30, fractional_delays=True).draw(rng=1)
    with pytest.warns(phylab.PhylabWarning, match="15 that fractional_delays adds"):
        draw.frequency_response(phylab.Ofdm(128, 9, 72))
    with pytest.warns(phylab.PhylabWarning, match="weakens the carriers"):
        draw.frequency_response(phylab.Ofdm(128, 32))
    ofdm = phylab.Ofdm(128, 32, 72)
    cells = gaussian(4, 72)
    received = ofdm.demodulate(draw.apply(ofdm.modulate(cells)))
    assert decibels(np.abs(received - cells * draw.frequency_response(ofdm)) ** 2) < -80


def test_a_synchronizer_sees_through_a_dc_offset_and_takes_a_threshold(rng):
    preamble = np.exp(2j * np.pi * rng.random(160))
    captures = phylab.awgn(np.tile(np.pad(preamble, 300), (20, 1)), 1.0, rng) + 100
    found = phylab.Synchronizer(preamble, 64, 16).acquire(captures)
    assert np.all((found.start >= 296) & (found.start <= 300))
    # At 0 dB a preamble explains half of the power.
    assert not phylab.Synchronizer(preamble, 64, 16, threshold=0.7).acquire(captures).found.any()
    with pytest.raises(ValueError, match="threshold"):
        phylab.Synchronizer(preamble, 64, 16, threshold=2)


def test_the_standards_form_of_alamoutis_code_has_a_name():
    word = phylab.SpaceCode("alamouti-transposed").encode([1, 2])
    assert np.allclose(word, [[1, -2], [2, 1]])
    assert np.allclose(word.T, phylab.SpaceCode("alamouti").encode([1, 2]))
