"""Panels, clustered delay lines, listed paths, precoders and impairments."""

import math
import pickle

import numpy as np
import pytest

import phylab

BASE = phylab.Panel(1, 4, slants_deg=[-45, 45], pattern="38.901")
TERMINAL = phylab.Panel(slants_deg=[-45, 45], bearing_deg=180)


def run(link, snr_db=10, frames=64):
    return phylab.sim({"snr_db": snr_db, "stop": {"max_frames": frames}, "link": link})


def test_a_row_of_antennas_has_the_textbooks_steering_vector():
    azimuths = np.array([-50.0, 0, 20])
    fields = phylab.Panel(1, 4).response(azimuths)
    steering = np.exp(1j * np.pi * np.outer(np.sin(np.radians(azimuths)), np.arange(4) - 1.5))
    np.testing.assert_allclose(fields[..., 0], steering, atol=1e-12)
    np.testing.assert_allclose(fields[..., 1], 0, atol=1e-12)


def test_a_cdl_has_unit_power_and_states_the_gain_that_a_link_does():
    cdl = pickle.loads(pickle.dumps(phylab.Cdl("cdl-c", TERMINAL, BASE, direction="uplink")))
    power = (abs(cdl.draw(1000, rng=1).response(0)) ** 2).mean(axis=(1, 2, 3))
    assert abs(power.mean() - 1) < 4 * power.std() / math.sqrt(len(power))
    link = {"kind": "ofdm", "channel": "cdl-c", "direction": "uplink"}
    [curve] = phylab.info({"link": link | {"tx_panel": TERMINAL, "rx_panel": BASE}})
    assert 10 ** (curve["panel_gain_db"] / 10) == pytest.approx(cdl.panel_gain)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_paths_count_alike_as_arrays_and_from_a_file_of_any_order_and_scale(gaussian, rng, save):
    gains = gaussian(20, 2, 1, 3)
    delays = 5e-6 + rng.uniform(0, 1e-6, (20, 3))
    save("paths.npz", Gains=np.asfortranarray(gains * 2.0**-20), delays_ns=delays * 1e9)
    given = run({"kind": "ofdm", "channel": phylab.Paths(gains, delays)}, snr_db=3)
    read = run({"kind": "ofdm", "channel_file": "paths.npz"}, snr_db=3)
    assert given["bit_errors"][0] > 1000
    assert abs(given["bit_errors"][0] - read["bit_errors"][0]) <= 3


@pytest.mark.parametrize(
    ("arrays", "words"),
    [
        ({"a": [1]}, "has no array gains"),
        ({"gains": np.ones((2, 2, 3)), "delays_s": [0, 1e-7]}, r"shape \(3,\) or \(1, 3\)"),
        ({"gains": [1, np.nan], "delays_s": [0, 1e-7]}, "must be finite"),
        ({"gains": [1, 1], "delays_s": [0, -1]}, "span in seconds = 1 "),
        ({"gains": [1, 1], "delays_s": [0, 300]}, "in another unit"),
    ],
)
def test_a_bad_file_of_paths_is_named(arrays, words):
    np.savez("paths.npz", **arrays)
    with pytest.raises(ValueError, match=words):
        run({"kind": "ofdm", "channel_file": "paths.npz"})


def test_a_function_that_returns_paths_keeps_their_power():
    def channel(frame):
        return phylab.Paths([0.3, 0.4j], [0, 1e-6])

    frames = phylab.draw({"snr_db": 100, "link": {"kind": "ofdm", "channel": channel}}, 1)
    expected = channel(None).response(30e3 * np.arange(-36, 36))[0, 0]
    np.testing.assert_allclose(frames.response[0, 0, 0, 3], expected, atol=0.03)
    np.testing.assert_allclose(frames.received, frames.response[:, 0] * frames.sent, atol=1e-3)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_a_precoder_reaches_numpys_singular_values(gaussian, scale):
    channels = scale * gaussian(20, 4, 16)
    weights = phylab.precoder(channels, 2)
    reached = np.linalg.norm(channels @ weights, axis=-2)
    np.testing.assert_allclose(reached, np.linalg.svd(channels)[1][:, :2], rtol=1e-3)
    beams = phylab.precoder(channels, 2, beams=[2, 4, 2])
    np.testing.assert_allclose(beams.conj().swapaxes(1, 2) @ beams, [np.eye(2)] * 20, atol=1e-5)


def test_a_codebook_gives_its_strongest_entry(gaussian):
    codebook, channels = gaussian(16, 4, 1), gaussian(30, 2, 4)
    best = np.linalg.norm(channels[:, None] @ codebook, axis=(2, 3)).argmax(axis=1)
    np.testing.assert_allclose(phylab.precoder(channels, codebook=codebook), codebook[best], 1e-6)


def test_the_impairments_equal_their_formulas(gaussian):
    x = 1e-5 * gaussian(3, 4000)
    saturation = np.sqrt(np.mean(abs(x) ** 2) * 10**0.3)
    rapp = x / (1 + (abs(x) / saturation) ** 6) ** (1 / 6)
    np.testing.assert_allclose(phylab.amplify(x, 3, smoothness=3), rapp, rtol=1e-5)
    signs = phylab.quantize(x, 1)
    assert (np.sign(signs.real) == np.sign(x.real)).all()
    steps = np.angle(np.exp(1j * np.diff(np.angle(phylab.phase_noise(x, 50, 1e6, rng=1) / x))))
    assert steps.var() == pytest.approx(2 * np.pi * 50e-6, rel=4 * math.sqrt(2 / steps.size))
