"""Input as people pass it, good and bad, for every call that takes arrays."""

import tracemalloc

import numpy as np
import pytest

import phylab
from phylab._pace import Pace

CODE = phylab.Code("convolutional", generators=[7, 5], k=2)
QPSK = phylab.Constellation("qpsk")
OFDM = phylab.Ofdm(6, 2)
GRID = phylab.ResourceGrid(8, symbols=2, pilot_symbols=[0])
LINE = phylab.DelayLine("eva", 1e6)
MMSE = phylab.Detector("mmse", QPSK)
SYNCHRONIZER = phylab.Synchronizer([1, 1j, -1, 1], 4, 1)
LINEAR = phylab.Estimator("linear", GRID, [0])
LMMSE = phylab.Estimator("lmmse", GRID, [0])

# Each call by what it takes: the array's name, its shape without batch axes, and the call.
OF_BITS = [("bits", (2,), CODE.encode), ("bits", (4,), QPSK.map)]
OF_LLRS = [
    ("llrs", (8,), lambda x: CODE.decode(x)[0]),
    ("llrs", (8,), lambda x: CODE.decode_soft(x)[2]),
    ("llrs", (4,), lambda x: QPSK.soft_map(x)[0]),
    ("priors", (4,), lambda x: QPSK.demap(np.ones((*np.shape(x)[:-1], 2)), 1, priors=x)),
    ("priors", (4,), lambda x: MMSE.demap(np.ones((*np.shape(x)[:-1], 2)), np.eye(2), 1, x)),
]
OF_SAMPLES = [
    ("symbols", (3,), QPSK.decide),
    ("symbols", (3,), lambda x: QPSK.demap(x, 0.5)),
    ("symbols", (3,), lambda x: QPSK.demap(x, [1, 2, 3])),
    ("symbols", (2,), phylab.SpaceCode("alamouti").encode),
    ("cells", (2, 6), OFDM.modulate),
    ("samples", (16,), OFDM.demodulate),
    ("samples", (5,), phylab.papr_db),
    ("samples", (5,), lambda x: phylab.awgn(x, 0)),
    ("samples", (5,), lambda x: phylab.shift_frequency(x, 0.1)),
    ("samples", (5,), LINE.draw(rng=1).apply),
    ("captures", (9,), lambda x: SYNCHRONIZER.acquire(x).quality),
    ("received", (5,), lambda x: phylab.equalize(x, 2j, 1)[0]),
    ("response", (5,), lambda x: phylab.equalize(1, x, 1)[0]),
    ("data", (1, 8), GRID.fill),
    ("received", (1, 2, 8), lambda x: LINEAR.estimate(x, 1).response),
    ("received", (1, 2, 8), lambda x: LMMSE.estimate(x, 1).response),
    ("received", (2,), lambda x: MMSE.demap(x, np.eye(2), 1)),
    ("gains", (2, 2), lambda x: MMSE.decide([1, 1j], x, 1)),
]
CALLS = OF_BITS + OF_LLRS + OF_SAMPLES


def valid(rng, entry, batch):
    """Small whole numbers, which every type holds exactly."""
    values = [0, 1] if entry in OF_BITS else [-3, -1, 2, 4]
    return rng.choice(values, size=batch + entry[1])


def layouts(array):
    """The same values, held in every way."""
    unaligned = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    unaligned[...] = array
    yield from [array, array.tolist(), np.asfortranarray(array), unaligned]
    yield np.repeat(array, 2, axis=-1)[..., ::2]
    yield np.flip(np.flip(array).copy())
    yield array.astype(array.dtype.newbyteorder())
    yield np.broadcast_to(array, array.shape)


@pytest.mark.parametrize("entry", CALLS)
def test_type_and_layout_change_nothing_and_the_input_stays(rng, entry):
    _, _, call = entry
    array = valid(rng, entry, (2, 3))
    expected = call(array)
    types = ["i1", "i4", "f2", "f4", "f8"]
    types += ["?", "u1", "u2", "u8"] if entry in OF_BITS else []
    types += ["c8", "c16"] if entry in OF_SAMPLES else []
    for dtype in types:
        for given in layouts(array.astype(dtype)):
            np.testing.assert_array_equal(call(given), expected, strict=True)
            np.testing.assert_array_equal(given, array)


@pytest.mark.parametrize("entry", CALLS)
def test_leading_axes_are_batch_axes(rng, entry):
    _, _, call = entry
    array = valid(rng, entry, (2, 3))
    together = call(array)
    for index in np.ndindex(2, 3):
        np.testing.assert_allclose(together[index], call(array[index]), rtol=1e-5, atol=1e-6)
    assert call(array[:0]).shape == (0, *together.shape[1:])


@pytest.mark.parametrize("entry", [*CALLS, ("samples", (5,), phylab.flat_fading)])
def test_a_bad_value_is_refused_by_its_index(rng, entry):
    name, core, call = entry
    wrong = [2, -1, 256, 0.5] if entry in OF_BITS else [] if entry in OF_LLRS else [np.inf, 1e300]
    place = ", ".join(map(str, [1, 2, *(length - 1 for length in core)]))
    for value in [np.nan, *wrong]:
        array = valid(rng, entry, (2, 3)).astype(type(value))
        array.flat[-1] = value
        with pytest.raises(ValueError, match=rf"^{name}\[{place}\] is"):
            call(array)


@pytest.mark.parametrize("entry", CALLS)
def test_what_is_not_an_array_of_numbers_is_refused(entry):
    name, core, call = entry
    for given in ["text", [None], np.full(core, "1"), np.ma.masked_all(core)]:
        with pytest.raises(ValueError, match=name):
            call(given)


def test_a_byte_of_two_is_no_bit():
    with pytest.raises(ValueError, match=r"bits\[1\] is 2"):
        CODE.encode(np.array([0, 2], np.uint8))


@pytest.mark.parametrize("dtype", [bool, np.uint8, int, float])
def test_bits_are_not_taken_for_llrs(dtype):
    with pytest.raises(ValueError, match="looks like bits"):
        CODE.decode(CODE.encode([1, 0]).astype(dtype))


def test_huge_and_infinite_llrs_are_certainty():
    for magnitude in [1e300, np.inf]:
        assert CODE.decode(np.where(CODE.encode([1, 0]), -magnitude, magnitude))[0].tolist() == [
            1,
            0,
        ]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: CODE.encode([0, 1, 0, 1]), r"\(4,\), but must have \(\.\.\., 2\)"),
        (lambda: CODE.encode([[0, 1], [0]]), "bits is not an array"),
        (lambda: CODE.decode(np.ones((8, 2))), r"must have \(\.\.\., 8\)"),
        (lambda: CODE.decode(np.ones(8, complex)), "real numbers"),
        (lambda: CODE.decode(1.0), r"shape \(\)"),
        (lambda: QPSK.map([0, 1, 0]), "whole symbols of 2"),
        (lambda: QPSK.demap([1], -1), "-1"),
        (lambda: QPSK.demap([1], np.nan), "noise_variance is NaN"),
        (lambda: QPSK.demap([1, 1], [1, np.nan]), r"noise_variance\[1\] is NaN"),
        (lambda: QPSK.demap([1, 1], [1, 1, 1]), "does not broadcast"),
        (lambda: QPSK.demap([1], 1, method="app"), "max-log"),
        (lambda: phylab.Constellation("17qam"), "17qam"),
        (lambda: phylab.Constellation.from_points([1, 1]), "unlike every other"),
        (lambda: OFDM.demodulate(np.ones(9)), "whole symbols of 8"),
        (lambda: OFDM.modulate(np.ones(6)), r"\(\.\.\., symbols, 6\)"),
        (lambda: phylab.Ofdm(8, -1), "prefix is -1"),
        (lambda: phylab.Ofdm(8, 9), "prefix"),
        (lambda: phylab.Ofdm(8, 1, [1, 1]), "carrier 1"),
        (lambda: phylab.Ofdm(1e12, 1), "fft_size"),
        (lambda: phylab.papr_db([0, 0]), "power"),
        (lambda: phylab.papr_db([]), "samples"),
        (lambda: SYNCHRONIZER.acquire([1, 1]), "a capture has 2 samples"),
        (lambda: phylab.equalize([1, 1], [1, 1, 1], 1), "do not broadcast"),
        (lambda: phylab.awgn([1], [1, 2]), "one number"),
        (lambda: phylab.flat_fading([1], coherence=0), "coherence"),
        (lambda: phylab.DelayLine("evb", 1e6), "eva"),
        (lambda: phylab.DelayLine([0, 1], 1e6), r"\(paths, 2\)"),
        (lambda: phylab.DelayLine("eva", 0), "sample_rate"),
        (
            lambda: phylab.DelayLine("eva", 1e6, tx=2, tx_correlation=[[1, 2], [2, 1]]),
            "correlation",
        ),
        (lambda: phylab.DelayLine("eva", 1e6, tx=2).apply(np.ones(5)), r"\(\.\.\., 2, samples\)"),
        (lambda: LINE.draw(2).apply(np.ones((3, 5))), "do not broadcast"),
        (lambda: LINE.draw().impulse_response(-1), "times is -1"),
        (lambda: phylab.ResourceGrid(8, symbols=2, pilot_symbols=[2]), "symbol"),
        (lambda: phylab.ResourceGrid.from_pilots(8, 8, np.ones((0, 2, 8))), "tx"),
        (lambda: LINEAR.estimate(np.ones((2, 8)), 1), r"\(\.\.\., rx, 2, 8\)"),
        (lambda: LINEAR.estimate(np.ones((0, 2, 8)), 1), "rx is 0"),
        (lambda: phylab.Estimator("linear", GRID, []), "path"),
        (lambda: MMSE.demap([1, 1], np.eye(3), 1), r"\(\.\.\., 2, tx\)"),
        (lambda: MMSE.demap([], np.ones((0, 2)), 1), "rx"),
        (lambda: phylab.Detector("zf", QPSK).demap([1], [[1, 1]], 1), "rx = 2 or more"),
        (lambda: phylab.Detector("mms", QPSK), "did you mean mmse"),
        (lambda: phylab.SpaceCode.from_matrices(np.ones((2, 1, 1))), "independent"),
        (lambda: phylab.turbo.Ensemble(lambda_=2), "lambda"),
        (lambda: phylab.turbo.Ensemble(k=8).ln_spectrum(1e9), "max_weight"),
    ],
)
def test_a_refusal_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize(
    ("call", "dtype", "output_bytes"),
    [
        (phylab.Code("uncoded", k=4096).encode, np.uint8, 1),
        (phylab.Code("uncoded", k=4096).encode, bool, 1),
        (phylab.Code("uncoded", k=4096).decode, np.float32, 1),
        (QPSK.decide, np.complex64, 2),
        (phylab.Ofdm(4096, 0).modulate, np.complex64, 8),
    ],
)
def test_a_contiguous_array_of_the_native_type_is_not_copied(call, dtype, output_bytes):
    def extra_bytes(array):
        tracemalloc.start()
        call(array)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak - output_bytes * array.size

    array = np.ones((256, 4096), dtype)
    assert extra_bytes(array) < array.nbytes / 10
    assert extra_bytes(np.asfortranarray(array)) >= array.nbytes


def test_a_batch_in_many_pieces_gives_the_same_and_blames_the_right_row(rng):
    llrs = rng.normal(size=(5, 7, 8))
    code = phylab.Code("convolutional", generators=[7, 5], k=2)
    code._decoding = Pace(values=24)
    np.testing.assert_array_equal(code.decode(llrs)[0], CODE.decode(llrs)[0])
    llrs[4, 1, 2] = np.nan
    with pytest.raises(ValueError, match=r"llrs\[4, 1, 2\]"):
        code.decode(llrs)
