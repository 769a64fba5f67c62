"""Codes and soft values as users bring them."""

import pickle

import numpy as np
import pytest
import scipy.sparse

import phylab

HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])


@pytest.mark.parametrize(
    "form", [np.asarray, np.ndarray.tolist, scipy.sparse.csr_matrix, lambda h: h.astype(bool)]
)
def test_a_matrix_of_any_form_is_a_code_and_comes_back(form):
    for key in ("h", "alist"):
        code = pickle.loads(pickle.dumps(phylab.Code("ldpc", **{key: form(HAMMING)})))
        assert np.array_equal(code.h, HAMMING)
        assert not (code.encode(np.eye(4)) @ HAMMING.T % 2).any()


@pytest.mark.parametrize("dtype", [bool, np.uint8, ">i4", np.float16, np.float64])
def test_a_matrix_is_read_from_numpys_files(tmp_path, dtype):
    for order in "CF":
        np.save(tmp_path / "h.npy", np.array(HAMMING, dtype, order=order))
        assert np.array_equal(phylab.Code("ldpc", h=tmp_path / "h.npy").h, HAMMING)
    np.savetxt(tmp_path / "h.txt", HAMMING)
    assert np.array_equal(phylab.Code("ldpc", h=tmp_path / "h.txt").h, HAMMING)


def test_a_wrong_entry_is_named():
    with pytest.raises(ValueError, match=r"h\[0, 0\] is 2"):
        phylab.Code("ldpc", h=2 * HAMMING)
    with pytest.raises(ValueError, match="only an LDPC code"):
        _ = phylab.Code("bch").h


def test_a_long_sparse_matrix_makes_a_round_trip():
    code = phylab.Code("dvb-s2", bch=False)
    rows, columns = code.h_ones
    again = phylab.Code("ldpc", h=scipy.sparse.coo_array((np.ones(len(rows)), (rows, columns))))
    message = np.random.default_rng(1).integers(2, size=code.k)
    assert np.array_equal(again.encode(message), code.encode(message))


def test_a_pickle_whose_file_has_changed_is_refused(tmp_path):
    np.savetxt(tmp_path / "h.txt", HAMMING)
    saved = pickle.dumps(phylab.Code("ldpc", h=tmp_path / "h.txt"))
    np.savetxt(tmp_path / "h.txt", HAMMING[:, ::-1])
    with pytest.raises(ValueError, match="h has changed"):
        pickle.loads(saved)


def test_versions_combine_in_any_order():
    with pytest.warns(phylab.PhylabWarning, match="only later transmissions"):
        code = phylab.Code("nr-ldpc", k=1000, n=900)
    messages = np.random.default_rng(1).integers(2, size=(3, 1000))
    llrs = {rv: 4.0 - 8.0 * code.encode(messages, rv=rv) for rv in (0, 2)}
    assert not code.decode(llrs[0])[1].success.any()
    for parts, rv in [([llrs[0], llrs[2]], None), ([llrs[2], llrs[0]], [2, 0])]:
        bits, outcomes = code.decode_combined(parts, rv=rv)
        assert np.array_equal(bits, messages)
        assert outcomes.success.all()


def test_a_decoder_that_calls_ours_has_our_counts_under_harq():
    keys = {"k": 200, "n": 240, "iterations": 10}
    code = phylab.Code("nr-ldpc", modulation="qpsk", **keys)
    link = {"kind": "coded", "modulation": "qpsk", "harq": 2, "code": {"kind": "nr-ldpc", **keys}}
    scenario = {"snr_db": 0.5, "stop": {"max_frames": 128}, "link": link}

    def one_word(llrs):
        return code.decode(llrs.reshape(len(llrs), code.n))

    ours = phylab.sim(scenario)["frame_errors"]
    assert phylab.sim(scenario, set={"decoder": code.decode})["frame_errors"] == ours
    with pytest.warns(phylab.PhylabWarning, match="repeats the codeword"):
        assert phylab.sim(scenario, set={"decoder": one_word})["frame_errors"] > ours


def test_symbols_in_bytes_decode_as_well_as_true_llrs():
    rng = np.random.default_rng(1)
    code = phylab.Code("ccsds-convolutional", k=2000)
    messages = rng.integers(2, size=(200, 2000))
    deviation = 10 ** (-3.5 / 20)
    symbols = 1.0 - 2.0 * code.encode(messages) + deviation * rng.standard_normal((200, code.n))
    bytes_ = np.clip(np.round(64 * symbols), -127, 127).astype(np.int8)
    exact = phylab.Code("ccsds-convolutional", k=2000, precision="f32").decode(bytes_)[0]
    assert np.count_nonzero(code.decode(bytes_)[0] != exact) <= 10


def test_a_wrap_of_unsigned_bits_is_named():
    code = phylab.Code("bch", n=15, k=7)
    wrapped = 1 - 2 * code.encode([1, 0, 1, 1, 0, 0, 1])
    with pytest.warns(phylab.PhylabWarning, match="wraps around to 255"):
        code.decode(4.0 * wrapped)
    with pytest.warns(phylab.PhylabWarning, match="wraps around to 255"):
        phylab.awgn(wrapped, 0.1)
    with pytest.raises(ValueError, match="wraps around to 255"):
        code.decode(wrapped)


def test_a_noisy_wrap_and_probabilities_are_named():
    rng = np.random.default_rng(1)
    code = phylab.Code("wifi-ldpc", n=648)
    word = code.encode(rng.integers(2, size=code.k))
    with pytest.warns(phylab.PhylabWarning, match="wraps around to 255"):
        code.decode(4 * (1 - 2 * word + 0.5 * rng.standard_normal(648)))
    with pytest.warns(phylab.PhylabWarning, match="probabilities"):
        code.decode(0.1 + 0.8 * word)


def test_a_frozen_set_may_be_a_set():
    assert phylab.Code("polar", n=8, frozen={4, 0, 1, 2}).k == 4


def test_booleans_whose_true_is_255_are_bits():
    bits = np.array([255, 0, 255, 255], np.uint8).view(bool)
    code = phylab.Code("bch", n=7, k=4)
    assert np.array_equal(code.encode(bits), code.encode([1, 0, 1, 1]))


def test_a_number_is_no_modulation():
    with pytest.raises(TypeError, match="such as '16qam'"):
        phylab.Constellation(16)
