"""Constellations, OFDM and channels, against formulas in NumPy."""

import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import phylab


def labels(constellation):
    """The bits (points, m) of each point."""
    shifts = np.arange(constellation.bits_per_symbol)[::-1]
    return np.arange(len(constellation.points))[:, None] >> shifts & 1


@pytest.mark.parametrize("name", ["bpsk", "8psk", "4pam", "64qam", "16apsk"])
def test_llrs_are_the_sums_over_the_points(name, rng, gaussian):
    constellation = phylab.Constellation(name)
    bits = labels(constellation)
    assert_allclose(constellation.map(bits)[:, 0], constellation.points)
    received = gaussian(20, 1)
    noise = rng.uniform(0.2, 1, size=(20, 1))
    priors = rng.normal(size=(20, constellation.bits_per_symbol))
    metrics = -(abs(received - constellation.points) ** 2) / noise

    def llrs(metrics):
        return np.log(np.exp(metrics) @ (1 - bits) / (np.exp(metrics) @ bits))

    assert_allclose(constellation.demap(received, noise), llrs(metrics), atol=2e-3)
    assert_allclose(constellation.demap(received, 0.5), llrs(metrics * noise / 0.5), atol=2e-3)
    extrinsics = llrs(metrics - priors @ bits.T) - priors
    assert_allclose(constellation.demap(received, noise, priors=priors), extrinsics, atol=2e-3)
    nearest = bits[metrics.argmax(axis=1)]
    assert_allclose(constellation.decide(received), nearest)
    assert_allclose(constellation.demap(received, 1, method="max-log") < 0, nearest)

    weights = np.exp(-priors @ bits.T)
    weights /= weights.sum(axis=1, keepdims=True)
    means, variances = constellation.soft_map(priors)
    assert_allclose(means[:, 0], weights @ constellation.points, atol=1e-4)
    assert_allclose(
        (variances + abs(means) ** 2)[:, 0], weights @ abs(constellation.points) ** 2, atol=1e-4
    )


def test_labels_and_points_are_as_given():
    assert_allclose(phylab.Constellation("16qam", "wifi").map([0, 1, 1, 1]), (-1 + 1j) / 10**0.5)
    radii = abs(phylab.Constellation.apsk([3.15]).points)
    assert radii.max() / radii.min() == pytest.approx(3.15)
    Path("points.txt").write_text("2 0\n0 2\n")
    assert_allclose(phylab.Constellation.read("points.txt").points, [1, 1j])


def test_the_closed_forms():
    assert phylab.theory_ber("qpsk", 10) == pytest.approx(math.erfc(5**0.5) / 2)
    assert phylab.theory_ber("bpsk", 10, branches=1) == pytest.approx((1 - (10 / 11) ** 0.5) / 2)


@pytest.mark.parametrize(
    ("carriers", "bins"), [(None, range(16)), (5, [14, 15, 0, 1, 2]), ([3, -7, 12], [3, 9, 12])]
)
def test_the_modem_is_numpys_fft(gaussian, carriers, bins):
    cells = gaussian(2, 3, len(bins))
    spectrum = np.zeros((2, 3, 16), complex)
    spectrum[..., bins] = cells
    symbols = np.fft.ifft(spectrum, norm="ortho")
    samples = np.concatenate([symbols[..., -4:], symbols], axis=-1).reshape(2, 60)
    ofdm = phylab.Ofdm(16, 4, carriers)
    assert_allclose(ofdm.modulate(cells), samples, atol=1e-5)
    assert_allclose(ofdm.demodulate(samples), cells, atol=1e-5)


def test_each_capture_is_acquired_and_corrected(rng, gaussian):
    preamble = phylab.Ofdm(64, 16).modulate(np.exp(2j * np.pi * rng.random((2, 64))))
    captures = np.zeros((3, 1000), complex)
    captures[0, 100:260] = preamble * np.exp(2j * np.pi * -2.3 / 64 * np.arange(160))
    captures[1, 700:860] = preamble
    synchronizer = phylab.Synchronizer(preamble, 64, 16, max_offset=3)
    at = synchronizer.acquire(captures + 0.1 * gaussian(3, 1000))
    assert at.found.tolist() == [True, True, False]
    assert_allclose(at.start, [98, 698, -1], atol=2)
    # At 20 dB, 160 samples allow a deviation of 0.0012 carriers.
    assert_allclose(at.frequency_offset[:2], [-2.3, 0], atol=0.006)
    turned = synchronizer.correct(captures, at)[0, 100:260]
    assert abs(np.vdot(preamble, turned)) == pytest.approx(
        np.vdot(preamble, preamble).real, rel=1e-3
    )


def test_noise_is_circular_and_follows_its_generator():
    count = 100_000
    noise = phylab.awgn(np.full(count, 3), 0.5, rng=1) - 3
    # The mean of |n|^2 has the deviation N0/sqrt(count), and that of n^2 has sqrt(2) times that.
    assert np.mean(abs(noise) ** 2) == pytest.approx(0.5, abs=4 * 0.5 / count**0.5)
    assert abs(np.mean(noise**2)) < 4 * 0.5 * (2 / count) ** 0.5
    generator = np.random.default_rng(1)
    first, second = (phylab.awgn(np.zeros(4), 1, generator) for _ in range(2))
    assert_allclose(first, phylab.awgn(np.zeros(4), 1, rng=1))
    assert not np.isclose(first, second).any()
    assert not np.isclose(first, phylab.flat_fading(np.ones(4), rng=1)[1]).any()


def test_the_pieces_of_a_long_call_have_different_noise(monkeypatch):
    monkeypatch.setattr(phylab._channels, "_adding", phylab._pace.Pace(values=4))
    assert len(np.unique(phylab.awgn(np.zeros(20), 1, rng=1))) == 20


@pytest.mark.parametrize(("k_factor_db", "mean"), [(None, 0), (10, (10 / 11) ** 0.5)])
def test_flat_fading_has_its_line_of_sight_and_unit_power(gaussian, k_factor_db, mean):
    samples = gaussian(10_000, 3)
    faded, gains = phylab.flat_fading(samples, k_factor_db=k_factor_db, coherence=2, rng=1)
    assert_allclose(faded, samples * gains, atol=1e-5)
    assert (gains[:, 0] == gains[:, 1]).all()
    draws = gains[:, 1:]
    assert abs(draws.mean() - mean) < 4 / draws.size**0.5
    assert np.mean(abs(draws) ** 2) == pytest.approx(1, abs=4 / draws.size**0.5)


def test_a_delay_line_convolves_with_its_taps(gaussian):
    ofdm = phylab.Ofdm(32, 8)
    channel = phylab.DelayLine("etu", 3e6, tx=2, rx=3).draw(4, rng=1)
    sent = gaussian(4, 2, 32)
    taps = channel.impulse_response()
    spectra = np.einsum("brtk,btk->brk", np.fft.fft(taps, 64), np.fft.fft(sent, 64))
    assert_allclose(channel.apply(sent), np.fft.ifft(spectra)[..., :32], atol=1e-5)
    assert_allclose(channel.frequency_response(ofdm), np.fft.fft(taps, 32), atol=1e-5)


def test_a_delay_line_has_the_statistics_asked_for():
    draws = 4000
    tolerance = 4 / draws**0.5
    correlation = [[1, 0.6j], [-0.6j, 1]]
    paths = [(0, 0), (2000, -4.771)]
    line = phylab.DelayLine(paths, 1e6, doppler_hz=100, rx=2, rx_correlation=correlation)
    assert_allclose([line.delays, line.powers], [[0, 2], [0.75, 0.25]], atol=1e-4)
    # J0 has its first zero at 2.405, and is 0.765 at 1.
    times = [0, round(1e4 / (2 * np.pi)), round(2.405e4 / (2 * np.pi))]
    taps = line.draw(draws, rng=1).impulse_response(times)
    assert_allclose(np.mean(abs(taps[:, 0, 0]) ** 2, axis=0), [0.75, 0, 0.25], atol=tolerance)
    gains = taps.sum(axis=-1)
    assert_allclose(
        np.mean(gains[:, 0] * gains[:, 0, :1].conj(), axis=0), [1, 0.765, 0], atol=tolerance
    )
    assert abs(np.mean(gains[:, 0, 0] * gains[:, 1, 0].conj()) - 0.6j) < tolerance


def test_delays_are_stretched_and_interpolated():
    line = phylab.DelayLine("tdl-c", 1e7, delay_spread_ns=300, fractional_delays=True)
    assert np.cov(line.delays, aweights=line.powers, ddof=0) ** 0.5 == pytest.approx(3)
    assert line.delays[0] == pytest.approx(15)
