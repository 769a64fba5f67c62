"""A code of one's own, as a pair of functions."""

import math
import signal

import numpy as np
import pytest

import phylab

HAMMING = phylab.Code("bch", n=7, k=4)
GENERATOR = HAMMING.encode(np.eye(4))
MESSAGES = (np.arange(16)[:, None] >> np.arange(4)) & 1
SIZE = {"k": 4, "n": 7}
QUICK = {"stop": None, "rare": {"size": 32, "moves": 2, "max_populations": 8}}


def encode(bits):
    return bits @ GENERATOR % 2


def likeliest(llrs):
    return MESSAGES[(llrs @ (1.0 - 2.0 * encode(MESSAGES)).T).argmax(axis=1)]


def scenario(code, ebn0_db=2, **keys):
    link = {"kind": "coded", "code": code, **keys}
    return {"ebn0_db": ebn0_db, "stop": {"max_frames": 512}, "link": link}


@pytest.mark.filterwarnings("ignore:.*fer_ml bounds only")
@pytest.mark.parametrize("keys", [{}, {"harq": 2}, {"kind": "ofdm", "modulation": "16qam"}])
def test_it_counts_what_our_code_does(keys):
    cases = [
        {"name": "ours", "code": {"kind": "bch", **SIZE}, "decoder": "osd", "osd_order": 4},
        {"name": "pair", "code": {**SIZE, "encoder": encode, "decoder": likeliest}},
        {"name": "osd", "code": {**SIZE, "encoder": encode}, "decoder": "osd", "osd_order": 4},
    ]
    errors = phylab.sim(scenario(None, -2, **keys) | {"case": cases})["bit_errors"]
    assert errors[0] == errors[1] == errors[2] > 0
    alone = phylab.sim(scenario(SIZE, -2, **keys), code=(encode, likeliest))
    assert alone["bit_errors"] == errors[0]


def test_rare_finds_the_light_words_of_a_linear_code():
    table = phylab.rare(scenario(SIZE, 9) | QUICK, code=(encode, likeliest))
    # Seven words have weight 3, and heavier ones hardly count here.
    union = 7 * math.erfc(math.sqrt(3 * 4 / 7 * 10**0.9)) / 2
    assert 0.6 < table["fer"][0] / union < 1.5
    assert 0.6 < table["fer_known"][0] / union < 1.5


def test_a_code_that_is_not_linear_runs_without_them():
    words = np.array([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 1]])
    code = {
        "k": 2,
        "n": 3,
        "encoder": lambda bits: words[2 * bits[:, 0] + bits[:, 1]],
        "decoder": lambda llrs: words[(llrs @ (1.0 - 2.0 * words).T).argmax(axis=1), :2],
    }
    counted = phylab.sim(scenario(None, 0), code=code)
    estimated = phylab.rare(scenario(None, 0) | QUICK, code=code)
    assert estimated["fer_low"] < counted["fer_high"]
    assert counted["fer_low"] < estimated["fer_high"]
    assert not estimated["fer_known"][0] > 0
    with pytest.raises(ValueError, match="not linear"):
        phylab.sim(scenario(code, decoder="osd"))


@pytest.mark.parametrize("run", [phylab.sim, phylab.rare])
@pytest.mark.parametrize("keys", [{}, {"decoder": "osd"}])
@pytest.mark.parametrize(
    ("encoder", "error", "text"),
    [
        (lambda bits: 1 // 0, ZeroDivisionError, "zero"),
        (lambda bits: bits, ValueError, "the encoder's codewords have the shape"),
        (lambda bits: 1.0 - 2.0 * encode(bits), ValueError, "the encoder's codewords"),
        (lambda bits: signal.raise_signal(signal.SIGINT), phylab.Interrupted, None),
    ],
)
def test_what_goes_wrong_in_the_encoder_reaches_the_caller(run, keys, encoder, error, text):
    with pytest.raises(error, match=text):
        run(scenario(SIZE, **keys), code=(encoder, likeliest))


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ({"n": 7, "encoder": encode, "decoder": likeliest}, "code.k is missing"),
        ({**SIZE, "encoder": encode}, "needs a decoder"),
        ({**SIZE, "kind": "bch", "encoder": encode, "decoder": likeliest}, "without encoder"),
        ({**SIZE, "encoder": "mine", "decoder": likeliest}, "an encoder of your own"),
        ((encode, likeliest), "'k': .*'encoder':"),
    ],
)
def test_an_incomplete_code_is_refused(code, text):
    with pytest.raises(ValueError, match=text):
        phylab.sim(scenario(code))
