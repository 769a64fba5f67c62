"""Channel codes on arrays."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest

import phylab

KINDS = {
    "uncoded": {"k": 10},
    "tuned-turbo": {"k": 64, "lambda_": 0.25},
    "lte-turbo": {"k": 40},
    "convolutional": {"k": 30},
    "rcpc": {"k": 32},
    "ldpc": {"length": 1000},
    "reed-solomon": {},
    "bch": {},
    "polar": {"n": 64, "crc": 8},
    "nr-ldpc": {"k": 200, "n": 400},
    "nr-polar": {},
    "wifi-ldpc": {},
    "dvb-s2": {"frame": "short"},
    "ccsds-ldpc": {},
    "ccsds-reed-solomon": {},
    "ccsds-convolutional": {"k": 30},
}


def test_these_are_all_the_kinds():
    with pytest.raises(ValueError, match="one of") as caught:
        phylab.Code("?")
    assert set(re.search(r"one of ([a-z0-9, -]*)", str(caught.value))[1].split(", ")) == set(KINDS)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_corrects_an_error_and_its_soft_output_knows_the_bit(rng, kind):
    code = phylab.Code(kind, **KINDS[kind])
    messages = rng.integers(2, size=(2, 3, code.k))
    codewords = code.encode(messages)
    assert (codewords.shape, codewords.dtype) == ((2, 3, code.n), np.uint8)
    signs = 1 - 2.0 * codewords
    llrs = 4 * signs
    llrs[..., 5] *= 1 if kind == "uncoded" else -0.25
    bits, outcomes = code.decode(llrs)
    np.testing.assert_array_equal(bits, messages)
    assert outcomes.success.shape == outcomes.iterations.shape == (2, 3)
    bits, _, extrinsics = code.decode_soft(llrs)
    np.testing.assert_array_equal(bits, messages)
    np.testing.assert_array_equal(np.sign(extrinsics[..., 5]), signs[..., 5] * (kind != "uncoded"))


def test_a_convolutional_codeword_is_a_convolution(rng):
    message = rng.integers(2, size=50)
    streams = [
        np.convolve(message, taps) % 2 for taps in ([1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1])
    ]
    codeword = phylab.Code("convolutional", generators=[133, 171], k=50).encode(message)
    np.testing.assert_array_equal(codeword, np.ravel(streams, order="F"))


def test_soft_outputs_are_the_sums_over_all_codewords(rng):
    code = phylab.Code("convolutional", generators=[7, 5], k=6)
    codewords = code.encode(list(itertools.product([0, 1], repeat=6)))
    llrs = rng.normal(size=code.n)
    likelihoods = np.exp(-(codewords @ llrs))
    posteriors = np.log(likelihoods @ (1 - codewords) / (likelihoods @ codewords))
    np.testing.assert_allclose(code.decode_soft(llrs)[2], posteriors - llrs, atol=1e-2)


def test_outcomes_tell_each_frames_own_story(rng):
    code = phylab.Code("reed-solomon")
    llrs = np.ones((3, code.n))
    llrs[1, : 8 * 5 : 8] = -1
    llrs[2] = rng.normal(size=code.n)
    _, outcomes = code.decode(llrs)
    assert outcomes.success.tolist() == [True, True, False]
    assert outcomes.corrected.tolist() == [0, 5, -1]


def test_a_scenarios_code_encodes_as_the_program_does(program, rng):
    Path("s.toml").write_text(
        "link = { kind = 'coded', modulation = '16qam', code.kind = 'nr-ldpc' }"
    )
    code = phylab.Code.from_scenario("s.toml", set={"code.k": 200, "code.n": 400})
    messages = rng.integers(2, size=(4, 200), dtype=np.uint8)
    np.save("messages.npy", messages)
    program("encode s.toml messages.npy codewords.npy --set code.k=200 --set code.n=400")
    np.testing.assert_array_equal(code.encode(messages).ravel(), np.load("codewords.npy").ravel())
    same = phylab.Code("nr-ldpc", k=200, n=400, modulation="16qam")
    np.testing.assert_array_equal(same.encode(messages), code.encode(messages))


def test_an_adaptive_polar_list_decodes_and_needs_a_crc(rng):
    code = phylab.Code("polar", n=128, k=64, crc=11, adaptive=True)
    messages = rng.integers(2, size=(5, code.k))
    bits, _ = code.decode(4.0 - 8.0 * code.encode(messages))
    assert (bits == messages).all()
    with pytest.raises(ValueError, match="without a CRC"):
        phylab.Code("polar", n=128, k=64, list=8, adaptive=True)


def test_settings_are_checked_and_remarked_on():
    with pytest.raises(ValueError, match="did you mean iterations"):
        phylab.Code("nr-ldpc", iteration=5)
    with pytest.raises(ValueError, match="2 curves"):
        phylab.Code.from_scenario({"link": {"kind": "coded"}, "vary": {"rx": [1, 2]}})
    with pytest.warns(phylab.PhylabWarning, match="m = 4"):
        phylab.Code("reed-solomon", n=15, k=11)
    with pytest.warns(phylab.PhylabWarning, match="one fixed draw"):
        phylab.Code("tuned-turbo", k=16, redraw=True)


def test_ordered_statistics_of_full_order_is_maximum_likelihood(rng):
    code = phylab.Code("bch", n=15, k=7, decoder="osd", osd_order=7)
    messages = (np.arange(128)[:, None] >> np.arange(7)) & 1
    llrs = rng.normal(size=(200, 15)).astype(np.float32)
    likeliest = (llrs @ (1.0 - 2.0 * code.encode(messages)).T).argmax(axis=1)
    bits, outcomes = code.decode(llrs)
    assert np.array_equal(bits, messages[likeliest])
    assert outcomes.success.all()
    with pytest.raises(ValueError, match="at most 5 for k = 131"):
        phylab.Code("bch", n=255, k=131, decoder="osd", osd_order=6)
