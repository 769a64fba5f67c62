"""Estimators, space-time codes, detectors and the turbo analysis, against formulas and papers."""

import itertools
import json
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import phylab


def test_lmmse_is_the_wiener_filter_for_any_pilots(gaussian):
    pilots = np.zeros((1, 1, 12), complex)
    pilots[0, 0, [0, 3, 4, 10]] = [1, -1j, 2, 1j]
    grid = phylab.ResourceGrid.from_pilots(16, 12, pilots)
    delays = np.array([0, 1.5, 3])
    steering = np.exp(-2j * np.pi * np.outer(grid.carriers, delays) / 16)
    covariance = steering * [0.5, 0.3, 0.2] @ steering.conj().T
    sent = np.diag(pilots.ravel())[~grid.data_mask.ravel()]
    received = gaussian(2, 3, 1, 12)
    estimate = phylab.Estimator("lmmse", grid, delays, [5, 3, 2]).estimate(received, [0.1, 0.4])
    for slot, noise in enumerate([0.1, 0.4]):
        cross = covariance @ sent.conj().T
        wiener = cross @ np.linalg.inv(sent @ cross + noise * np.eye(4))
        expected = received[slot][..., ~grid.data_mask] @ wiener.T
        assert_allclose(estimate.response[slot, :, 0, 0], expected, atol=1e-3)
        error = np.diag(covariance - wiener @ cross.conj().T).real
        assert_allclose(estimate.variance[slot, 0, 0], error, atol=1e-3)


@pytest.mark.parametrize("kind", ["lmmse", "nearest", "linear", "dft", "sparse"])
def test_an_estimator_finds_each_pair_of_antennas_and_knows_its_error(kind, gaussian):
    slots = 400
    ofdm = phylab.Ofdm(64, 8, 64)
    grid = phylab.ResourceGrid(64, 64, symbols=2, pilot_symbols=[0], tx=2)
    line = phylab.DelayLine([(0, 0), (1000, -3)], 1e6, tx=2, rx=3)
    channel = line.draw(slots, rng=1)
    sent = ofdm.modulate(grid.fill(gaussian(slots, 2, grid.data_cells)))
    received = ofdm.demodulate(phylab.awgn(channel.apply(sent), 0.05, rng=2))
    estimate = phylab.Estimator(kind, grid, line.delays, line.powers).estimate(received, 0.05)
    mse = np.mean(abs(estimate.response - channel.frequency_response(ofdm, [0, 72])) ** 2)
    assert mse < 0.06
    # Every pair of every slot is an independent trial. The sparse estimator only guesses its error.
    tolerance = 0.6 if kind == "sparse" else 4 / (6 * slots) ** 0.5
    assert estimate.variance.mean() == pytest.approx(mse, rel=tolerance)


def test_the_adaptive_estimator_finds_the_channel_and_the_noise_at_any_scale(gaussian):
    grid = phylab.ResourceGrid(256, 240, symbols=4, pilot_symbols=[0, 3])
    gains = 1e6 * np.exp(2j * np.pi * 5 * np.array(grid.carriers) / 256)
    deviations = np.array([1e4, 1e5])
    noise = deviations[:, None, None, None] * gaussian(2, 1, 4, 240)
    estimate = phylab.Estimator("adaptive", grid, prefix=18).estimate(gains * grid.pilots + noise)
    assert abs(estimate.response - gains).max() < 5e4
    # 480 pilots give the noise to 5%.
    powers = np.mean(abs(noise) ** 2, axis=(1, 2, 3))
    assert_allclose(estimate.findings.noise_variance, powers, rtol=0.2)
    assert_allclose(estimate.findings.mean_delay, -5, atol=0.2)
    with pytest.raises(TypeError, match="noise_variance is missing"):
        phylab.Estimator("linear", grid).estimate(grid.pilots)
    with pytest.raises(ValueError, match="must be told"):
        phylab.Estimator("lmmse", grid)


def test_a_silent_symbol_carries_no_data():
    grid = phylab.ResourceGrid.from_pilots(2, 2, [[[1, 0], [0, 0]]], silent_symbols=[0])
    assert grid.fill([[3, 4]]).tolist() == [[[1, 0], [3, 4]]]


def test_a_code_is_the_sum_of_its_matrices(gaussian):
    code = phylab.SpaceCode.from_matrices(gaussian(4, 3, 2))
    symbols = gaussian(5, 2)
    expected = np.einsum("wk,kst->wst", symbols.view(float), code.matrices)
    assert (code.symbols, code.slots, code.tx) == (2, 3, 2)
    assert_allclose(code.encode(symbols), expected, atol=1e-5)


def test_the_criteria_of_the_golden_code_and_the_bound_of_one_antenna():
    # Its 1/5 for unit steps, times the fourth power of QPSK's step.
    assert phylab.SpaceCode("golden").diversity().min_determinant == pytest.approx(4 / 5)

    def pairwise(snr):
        return (1 - (snr / (1 + snr)) ** 0.5) / 2

    bound = phylab.SpaceCode.multiplexing(1).union_bound([10])
    assert bound == pytest.approx([pairwise(5) + pairwise(10)], rel=1e-4)


@pytest.mark.parametrize("kind", ["ml", "sphere", "exhaustive"])
@pytest.mark.parametrize("matrices", [1, 2])
def test_exact_detectors_equal_a_search_of_every_word(kind, matrices, rng, gaussian):
    code = phylab.SpaceCode("golden")
    qpsk = phylab.Constellation("qpsk")
    bits = np.array(list(itertools.product([0, 1], repeat=8)))
    gains = gaussian(6, matrices, 3, 2)
    received = gaussian(6, 2, 3)
    priors = rng.normal(size=(6, 8))
    candidates = (gains[:, None] @ code.encode(qpsk.map(bits))[..., None])[..., 0]
    distances = (abs(received[:, None] - candidates) ** 2).sum(axis=(2, 3)) / 0.7

    def llrs(costs):
        least = [np.where(bits == bit, costs[..., None], np.inf).min(axis=1) for bit in (0, 1)]
        return least[1] - least[0]

    detector = phylab.Detector(kind, qpsk, code)
    assert_allclose(detector.demap(received, gains, 0.7), llrs(distances), atol=1e-3)
    assert_allclose(detector.decide(received, gains, 0.7), bits[distances.argmin(axis=1)])
    extrinsics = llrs(distances + priors @ bits.T) - priors
    assert_allclose(detector.demap(received, gains, 0.7, priors), extrinsics, atol=1e-3)


def test_zero_forcing_is_the_pseudo_inverse(gaussian):
    qam = phylab.Constellation("16qam")
    gains = gaussian(10, 4, 3)
    received = gaussian(10, 4)
    inverse = np.linalg.pinv(gains)
    variances = 0.3 * (abs(inverse) ** 2).sum(axis=-1)
    expected = qam.demap((inverse @ received[..., None])[..., 0], variances, method="max-log")
    assert_allclose(phylab.Detector("zf", qam).demap(received, gains, 0.3), expected, atol=2e-3)


def test_a_detectors_own_settings_reach_it(gaussian):
    batch = gaussian(50, 3), gaussian(50, 3, 3), 0.1

    def llrs(kind, **settings):
        return phylab.Detector(kind, "16qam", **settings).demap(*batch)

    assert_allclose(llrs("ep", ep_rounds=0), llrs("mmse"), atol=1e-2)
    assert (np.sign(llrs("k-best", survivors=256)) == np.sign(llrs("ml"))).all()
    assert not np.allclose(llrs("k-best", survivors=1), llrs("k-best"))


def test_the_turbo_analysis_is_the_programs(program):
    expected = json.loads(program("turbo analyze --type B --states 2 --lambda 0.5 --n 200 --json"))
    ensemble = phylab.turbo.Ensemble("B", 2, 0.5, k=50)
    assert ensemble.min_distance() == expected["min_distance"]
    assert ensemble.growth_rate() == pytest.approx(expected["growth_rate"], abs=1e-4)
    threshold = ensemble.threshold_db()
    assert threshold == pytest.approx(expected["threshold_db"], abs=0.03)

    def narrowest_gap(ebn0_db):
        chart = ensemble.exit_chart(ebn0_db, 11)
        priors, extrinsics = chart.first[1:-2].T
        return (np.interp(extrinsics, *chart.second.T) - priors).min()

    assert narrowest_gap(threshold - 0.5) < 0 < narrowest_gap(threshold + 0.5)
    below, above = ensemble.spectral_shape(ensemble.growth_rate() * np.array([0.8, 1.2]))
    assert below < 1e-6 < above


def test_the_union_bound_sums_the_spectrum():
    ensemble = phylab.turbo.Ensemble.parallel(7, 5, k=16)
    counts = np.exp(ensemble.ln_spectrum())
    assert counts.sum() == pytest.approx(2**16 - 1)
    snr = 10**0.6 * ensemble.k / ensemble.n
    bound = sum(count * math.erfc((weight * snr) ** 0.5) / 2 for weight, count in enumerate(counts))
    assert ensemble.union_bound(6, "fer") == pytest.approx(bound, rel=1e-3)


def test_a_design_is_ranked_by_its_larger_limit():
    table = phylab.turbo.design(k=32, target=1e-3, lambdas=[0.5])
    assert sorted(zip(table["type"], table["states"], strict=True)) == [
        ("A", 2),
        ("A", 4),
        ("B", 2),
        ("B", 4),
    ]
    assert_allclose(
        table["required_db"], np.sort(np.maximum(table["waterfall_db"], table["floor_db"]))
    )
