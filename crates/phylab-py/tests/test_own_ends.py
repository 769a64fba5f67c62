"""A function as the link's whole channel or receiver, and training sets."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest

import phylab


def run(link, snr_db=6, frames=128, **parts):
    scenario = {"snr_db": snr_db, "stop": {"max_frames": frames}, "link": link}
    return phylab.sim(scenario, **parts)


def assert_ber(table, truth):
    assert abs(table["ber"][0] - truth) < table["ber_high"][0] - table["ber_low"][0]


def test_a_channel_that_does_nothing_gives_the_error_rate_of_awgn():
    table = run({"kind": "coded"}, snr_db=2, channel=lambda frame: frame.samples)
    assert_ber(table, math.erfc(10**0.1) / 2)


def test_a_channel_that_states_its_gains_gives_the_error_rate_of_rayleigh_fading():
    def fading(frame):
        shape = (frame.rx, 1, frame.samples.shape[1])
        gains = (frame.rng.normal(size=shape) + 1j * frame.rng.normal(size=shape)) / 2**0.5
        return phylab.Arrival(gains[:, 0] * frame.samples, response=gains)

    for rx in (1, 2):
        table = run({"kind": "coded", "rx": rx, "channel": fading}, snr_db=3)
        assert_ber(table, phylab.theory_ber("bpsk", 3, branches=rx))
    counts = [run({"kind": "coded"}, channel=fading, threads=n)["bit_errors"][0] for n in (1, 2)]
    assert counts[0] == counts[1]


def test_an_echo_in_the_samples_equals_its_response_in_the_cells():
    def in_time(frame):
        return np.convolve(frame.samples[0], [0.8, 0, 0.6j])

    def in_frequency(frame):
        return frame.cells * (0.8 + 0.6j * np.exp(-2j * np.pi * 2 * np.arange(-36, 36) / 128))

    link = {"kind": "ofdm", "code": {"kind": "uncoded", "k": 3400}}
    draws = [
        phylab.draw({"snr_db": 10, "link": link | {"channel": channel}}, 2)
        for channel in (in_time, in_frequency)
    ]
    assert draws[0].received.shape == (4, 1, 14, 72)
    assert draws[0].response is None
    np.testing.assert_allclose(draws[0].received, draws[1].received, atol=1e-4)
    assert run(link, snr_db=30, channel=in_time)["bit_errors"][0] == 0


def test_a_receiver_with_the_true_response_counts_as_perfect_does():
    def divide(batch):
        is_data = batch.grid.data_mask
        gains = batch.response[:, 0, 0, is_data]
        variances = batch.noise_variance[:, None] / abs(gains) ** 2
        return batch.constellation.demap(batch.received[:, 0, is_data] / gains, variances)

    link = {"kind": "ofdm", "channel": "epa", "harq": 2, "code": {"kind": "lte-turbo", "k": 1120}}
    ours = run(link | {"estimator": "perfect"}, snr_db=-3)
    own = run(link, snr_db=-3, receiver=divide)
    assert ours["frame_errors"][0] > 10
    assert abs(own["frame_errors"][0] - ours["frame_errors"][0]) <= 1


@pytest.mark.parametrize(
    "link",
    [
        {"kind": "ofdm", "tx": 2, "rx": 3, "channel": "epa", "modulation": "16qam"},
        {"kind": "coded", "space_code": "alamouti", "rx": 2, "channel": "rayleigh"},
        {"kind": "coded", "modulation": "qpsk"},
    ],
)
def test_what_a_training_set_received_is_its_response_times_what_it_sent(link):
    frames = phylab.draw({"snr_db": [0, 20], "link": link}, 40)
    noise = frames.received - (frames.response * frames.sent[:, None]).sum(axis=2)
    power = (abs(noise) ** 2).reshape(20, 2, -1).mean(axis=(0, 2))
    np.testing.assert_allclose(frames.noise_variance[:2], [1, 0.01])
    np.testing.assert_allclose(power, [1, 0.01], rtol=5 / math.sqrt(noise.size / 2))


def test_a_training_sets_bits_are_those_of_its_cells():
    frames = phylab.draw({"snr_db": 0, "link": {"kind": "ofdm", "tx": 2}}, 3)
    symbols = np.moveaxis(frames.sent[..., frames.grid.data_mask], 1, -1).reshape(3, -1)
    assert (frames.constellation.decide(symbols * 2**0.5) == frames.bits).all()
    assert (frames.messages == frames.bits).all()


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"channel": lambda frame: frame.samples[:, 1:]}, r"must have \(1, 1918\) for samples"),
        ({"channel": lambda frame: frame.cells * np.nan}, "channel's output.* is"),
        ({"channel": lambda frame: None}, "is None"),
        ({"receiver": lambda batch: -np.ones((len(batch.received), 5))}, "must have .*1728"),
    ],
)
def test_a_wrong_result_is_named(parts, words):
    with pytest.raises(ValueError, match=words):
        run({"kind": "ofdm"}, **parts)


def test_a_functions_own_exception_comes_through():
    with pytest.raises(ZeroDivisionError):
        run({"kind": "ofdm"}, channel=lambda frame: 1 / 0)


def test_draw_refuses_what_it_cannot_give():
    with pytest.raises(ValueError, match="not a channel of bits"):
        phylab.draw({"link": {"kind": "coded", "channel": "bsc", "probability": 0.1}}, 1)
    with pytest.raises(ValueError, match="draw fewer"):
        phylab.draw({"snr_db": 0, "link": {"kind": "ofdm"}}, 10**9)


def test_the_examples_learned_receiver_comes_near_lmmse():
    table = runpy.run_path(Path(__file__).parents[1] / "examples/learned_receiver.py")["table"]
    ours, learned = table["frame_errors"][table["snr_db"] == 11]
    assert 0.8 * ours < learned < 1.25 * ours
