"""Python functions in the link. Most call our own parts, so that the counts are known."""

import threading

import numpy as np
import pytest

import phylab

CODE = {"kind": "wifi-ldpc", "n": 648}
ARRAY = {"kind": "coded", "tx": 2, "rx": 2, "channel": "rayleigh", "modulation": "16qam"}
OFDM = {"kind": "ofdm", "carriers": 12, "symbols": 7, "tx": 2, "rx": 3, "modulation": "16qam"}
COUNTS = ["frames", "bit_errors", "frame_errors"]


def scenario(link, snr_db=8, **changes):
    return {"snr_db": snr_db, "stop": {"max_frames": 128}, "link": link | changes}


def mmse(words):
    detector = phylab.Detector("mmse", words.constellation, words.code)
    return detector.demap(words.received, words.gains, words.noise_variance, words.priors)


def assert_curves_equal(table, columns):
    assert table["bit_errors"][0] > 0
    for name in columns:
        assert table[name][0] == table[name][1], name


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"code": CODE, "interleaver": "random", "receiver_iterations": 3},
        {"space_code": "golden"},
        {"space_code": "alamouti", "coherence": 1},
    ],
)
def test_a_detector_sees_what_ours_does(changes):
    table = phylab.sim(scenario(ARRAY, **changes) | {"vary": {"detector": ["mmse", mmse]}})
    assert table["detector"].tolist() == ["mmse", "mmse()"]
    assert_curves_equal(table, COUNTS)


def test_a_detector_in_numpy_meets_the_closed_form():
    def zero_forcing(words):
        symbols = np.linalg.solve(words.gains, words.received[..., None])[..., 0]
        return words.constellation.demap(symbols, 1.0)

    table = phylab.sim(scenario(ARRAY, 10, modulation="qpsk"), detector=zero_forcing)
    # Each layer has half the power, and no diversity.
    truth = (1 - (2.5 / 3.5) ** 0.5) / 2
    assert abs(table["ber"] - truth) < table["ber_high"] - table["ber_low"] < 0.1 * truth


@pytest.mark.parametrize("changes", [{}, {"code": {"kind": "nr-ldpc"}, "receiver_iterations": 2}])
@pytest.mark.parametrize("kind", ["lmmse", "linear"])
def test_an_estimator_sees_what_ours_does(changes, kind):
    def ours(slots):
        data = {"data_means": slots.data_means, "data_variances": slots.data_variances}
        estimator = phylab.Estimator(kind, slots.grid, delays=[0])
        return estimator.estimate(slots.received, slots.noise_variance, **data)

    table = phylab.sim(scenario(OFDM, 5, **changes) | {"vary": {"estimator": [kind, ours]}})
    assert_curves_equal(table, ["frame_errors"])
    for name in ["mse_db", "reported_mse_db"]:
        assert table[name][0] == pytest.approx(table[name][1], abs=1e-3)


@pytest.mark.parametrize("link", [OFDM, {"kind": "wimax", "fft_size": 256}, {"kind": "mimo-ofdm"}])
def test_the_truth_is_the_perfect_estimate(link):
    vary = {"estimator": ["perfect", lambda slots: slots.truth]}
    assert_curves_equal(phylab.sim(scenario(link, 5) | {"vary": vary}), COUNTS)


@pytest.mark.parametrize(("method", "passes"), [("decode", 1), ("decode_soft", 3)])
def test_a_decoder_sees_what_ours_does(method, passes):
    vary = {"decoder": ["built-in", getattr(phylab.Code(**CODE), method)]}
    table = phylab.sim(scenario(ARRAY, code=CODE, receiver_iterations=passes) | {"vary": vary})
    assert_curves_equal(table, [*COUNTS, "mean_iterations"])


def test_each_part_is_called_once_a_batch_on_the_callers_thread():
    calls = []

    def noting(name, size, function):
        def part(batch):
            calls.append((name, size(batch), threading.current_thread()))
            return function(batch)

        return part

    phylab.sim(
        scenario(OFDM),
        threads=2,
        estimator=noting(
            "estimator", lambda slots: slots.received.shape, lambda slots: slots.truth
        ),
        detector=noting("detector", lambda words: words.gains.shape, mmse),
        decoder=noting("decoder", np.shape, lambda llrs: llrs < 0),
    )
    shapes = {"estimator": (64, 3, 7, 12), "detector": (64 * 60, 3, 2), "decoder": (64, 480)}
    assert len(calls) == 2 * 3
    assert set(calls) == {(*each, threading.current_thread()) for each in shapes.items()}


def test_a_functions_own_exception_arrives_as_it_is_and_frees_the_files():
    def broken(words):
        raise ZeroDivisionError("mine")

    with pytest.raises(ZeroDivisionError, match="mine") as caught:
        phylab.sim(scenario(ARRAY), detector=broken, out="r.csv")
    assert caught.traceback[-1].name == "broken"
    with pytest.raises(ValueError, match=r"cannot resume.*broken"):
        phylab.sim(scenario(ARRAY), detector=mmse, out="r.csv", resume=True)


def test_functions_of_one_name_are_different_curves():
    vary = {"detector": [lambda words: mmse(words), lambda words: -mmse(words)]}
    table = phylab.sim(scenario(ARRAY) | {"vary": vary})
    assert table["detector"].tolist() == ["<lambda>()", "<lambda>() #2"]
    assert table["bit_errors"].sum() == table["bits"][0]


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        ({"detector": lambda words: None}, "detector's LLRs is None"),
        ({"detector": lambda words: mmse(words).T}, r"must have \(3840, 8\)"),
        ({"detector": lambda words: mmse(words) * np.nan}, r"LLRs\[0, 0\] is NaN"),
        ({"detector": lambda words: mmse(words) < 0}, "looks like bits"),
        ({"decoder": lambda llrs: llrs}, r"bits\[0, 0\] is .*0 or 1"),
        ({"decoder": lambda llrs: llrs[:, 1:] < 0}, r"must have \(64, 480\)"),
        ({"decoder": lambda llrs: (llrs < 0, 1)}, "Outcomes"),
        ({"decoder": lambda llrs: llrs < 0, "receiver_iterations": 2}, "extrinsics"),
        ({"estimator": lambda slots: slots.received}, r"must have \(64, 3, 2, 7, 12\)"),
        ({"estimator": lambda slots: slots.truth * np.nan}, "response.* is .*NaN"),
        ({"estimator": lambda slots: phylab.Estimate(slots.truth, -1)}, "at least 0"),
    ],
)
def test_a_wrong_result_names_its_part(part, cause):
    with pytest.raises(ValueError, match=cause):
        phylab.sim(scenario(OFDM, **part))
