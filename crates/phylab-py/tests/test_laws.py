"""The laws on parts written in Python, each sound and then with a planted fault."""

import itertools
import pickle

import numpy as np
import pytest

import phylab
from phylab import laws


def broken(check, *arguments, **keys):
    with pytest.raises(laws.Violation) as caught:
        check(*arguments, **keys)
    return caught.value


def repeat(bits):
    return np.repeat(bits, 3, axis=1)


def vote(llrs):
    if np.isnan(llrs).any():
        raise ValueError("an LLR is NaN")
    triples = np.clip(llrs.astype(float), -1e30, 1e30).reshape(len(llrs), -1, 3)
    agree = (np.abs(np.sign(triples).sum(axis=2)) == 3).all(axis=1)
    return triples.sum(axis=2) < 0, phylab.Outcomes(agree, np.array(1), np.array(-1))


def test_a_code_of_ones_own_is_checked():
    laws.code(repeat, vote, k=4)
    laws.code(repeat, lambda llrs: vote(llrs)[0], k=4)

    def boastful(llrs):
        return vote(llrs)[0], phylab.Outcomes(np.array(True), np.array(1), np.array(-1))

    assert broken(laws.code, repeat, boastful, k=4).law == "nothing received"
    assert broken(laws.code, repeat, lambda llrs: vote(llrs[:, ::-1]), k=4).law == "round trip"
    careless = broken(laws.code, repeat, lambda llrs: vote(np.nan_to_num(llrs)), k=4)
    assert careless.law == "NaN is refused"
    laws.code(repeat, lambda llrs: vote(np.nan_to_num(llrs)), k=4, skip=["nan_is_refused"])


@pytest.mark.parametrize(
    ("kind", "keys"),
    [("nr-ldpc", {"k": 100, "n": 300}), ("reed-solomon", {"n": 15, "k": 9, "m": 4})],
)
def test_our_codes_obey_the_laws_through_python(kind, keys):
    laws.code(phylab.Code(kind, **keys))


GRID = phylab.ResourceGrid(16, symbols=2, pilot_symbols=[0])


def mean_of_pilots(slots, shrinks=False, optimism=1):
    gains = (slots.received[:, :, 0] / slots.grid.pilots[0, 0]).mean(axis=-1)
    variance = slots.noise_variance / 16
    factor = 1 / (1 + variance) if shrinks else np.ones_like(variance)
    response = (gains * factor[:, None])[:, :, None, None, None]
    return phylab.Estimate(response, (variance * factor / optimism)[:, None, None, None])


def test_an_estimator_of_ones_own_is_checked():
    laws.estimator(mean_of_pilots, GRID, [0])
    hopeful = broken(laws.estimator, lambda slots: mean_of_pilots(slots, optimism=4), GRID, [0])
    assert hopeful.law == "its stated variance is its error"
    assert "snr_db: 0" in hopeful.input
    assuming = broken(laws.estimator, lambda slots: mean_of_pilots(slots, shrinks=True), GRID, [0])
    assert "scale: 2000" in assuming.input

    def refusing(slots):
        if not 0.1 < np.mean(np.abs(slots.received) ** 2) < 10:
            raise ValueError("scale the cells")
        return mean_of_pilots(slots, shrinks=True)

    laws.estimator(refusing, GRID, [0])


@pytest.mark.parametrize("kind", ["lmmse", "nearest", "linear", "dft", "sparse"])
def test_our_estimators_obey_the_laws_through_python(kind):
    grid = phylab.ResourceGrid(64, 48, symbols=4, pilot_symbols=[1], tx=2)
    ours = phylab.Estimator(kind, grid, [0, 1.5, 3], doppler=0.005)
    laws.estimator(ours, grid, [0, 1.5, 3], doppler=0.005)


def search(words):
    """Max-log LLRs of two layers of BPSK."""
    signs = np.array(list(itertools.product([1, -1], repeat=2)))
    misses = words.received[..., None].astype(complex) - words.gains @ signs.T
    costs = (np.abs(misses) ** 2).sum(axis=1) / words.noise_variance
    priors = np.zeros((len(costs), 2)) if words.priors is None else words.priors
    costs += priors @ (signs.T < 0)
    llrs = [costs[:, sign < 0].min(axis=1) - costs[:, sign > 0].min(axis=1) for sign in signs.T]
    return np.transpose(llrs) - priors


def test_a_detector_of_ones_own_is_checked():
    laws.detector(search, "bpsk", exact=True, any_order=True)
    laws.detector(phylab.Detector("ml", "qpsk", phylab.SpaceCode("alamouti")), rx=1, exact=True)
    halved = broken(laws.detector, lambda words: search(words) / 2, "bpsk", exact=True)
    assert halved.law == "it equals exhaustive search"
    assert "words: 1," in halved.input

    def inverting(words):
        symbols = np.linalg.solve(words.gains.astype(complex), words.received[..., None])
        return symbols[..., 0].real

    assert broken(laws.detector, inverting, "bpsk").law == "it is finite on a singular channel"


class TwoTaps:
    def __init__(self, rng, power=1.0, remembers=True):
        self.taps = rng.normal(size=(2, 2)) @ [1, 1j] * np.sqrt(power / 4)
        self.past = 0
        self.remembers = remembers

    def apply(self, samples):
        output = self.taps[0] * samples + self.taps[1] * np.append(self.past, samples[:-1])
        self.past = samples[-1] if self.remembers else 0
        return output

    def impulse_response(self, time):
        return self.taps


def test_a_channel_of_ones_own_is_checked():
    laws.channel(TwoTaps)
    assert broken(laws.channel, lambda rng: TwoTaps(rng, power=2)).law == "its mean power is 1"
    assert "[1, 1]" in broken(laws.channel, lambda rng: TwoTaps(rng, remembers=False)).input
    line = phylab.DelayLine("eva", 5e6, tx=2, rx=3, doppler_hz=2000)
    laws.channel(line)
    skip = ["same_in_pieces", "unit_mean_power"]
    laws.channel(lambda rng: line.draw(rng=rng), tx=2, rx=3, skip=skip)


def test_a_link_with_a_part_of_ones_own_is_checked():
    def overflowing(words):
        return np.clip(search(words), -1e4, 1e4).astype(np.int32).astype(np.int8).astype(float)

    link = {"kind": "coded", "channel": "rayleigh", "tx": 2, "code": {"kind": "uncoded", "k": 16}}
    scenario = {"snr_db": [8, 20], "stop": {"max_frames": 256}, "link": link}
    laws.link(scenario, set={"detector": search, "harq": 2, "receiver_iterations": 2})
    violation = broken(laws.link, scenario, set={"detector": overflowing})
    assert (violation.law, violation.input) == ("no more errors with more SNR", "snr_db = 20.00")
    assert str(pickle.loads(pickle.dumps(violation))) == str(violation)


def test_mistakes_in_the_call_are_no_violations():
    with pytest.raises(ValueError, match="one of right_without_noise"):
        laws.detector(search, "bpsk", skip=["scale"])
    with pytest.raises(ValueError, match="needs its decoder and k"):
        laws.code(repeat, vote)
    with pytest.raises(ValueError, match="unknown key"):
        laws.link({"snr_db": 0, "link": {"kind": "coded", "hark": 2}})
    with pytest.raises(ZeroDivisionError):
        laws.detector(lambda words: 1 // 0, "bpsk")
