"""What the manual says of Sionna, where that is installed."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import phylab

pytestmark = pytest.mark.filterwarnings("ignore")
phy = pytest.importorskip("sionna.phy")
torch = pytest.importorskip("torch")


def tensor(array):
    return torch.tensor(np.asarray(array, np.complex64 if np.iscomplexobj(array) else np.float32))


@pytest.mark.parametrize(
    ("k", "n", "modulation", "ebn0_db"),
    [
        (500, 1000, "bpsk", 4),
        (100, 400, "qpsk", 5),
        (1000, 1200, "16qam", 10),
        (3456, 6912, "64qam", 9),
        (8448, 25344, "256qam", 9),
    ],
)
def test_each_decodes_the_others_ldpc_codewords(rng, k, n, modulation, ebn0_db):
    points = phylab.Constellation(modulation, "gray" if modulation == "bpsk" else "3gpp")
    m = points.bits_per_symbol
    code = phylab.Code("nr-ldpc", k=k, n=n, crc=False, modulation=modulation)
    encoder = phy.fec.ldpc.LDPC5GEncoder(k, n, num_bits_per_symbol=m)
    family = "pam" if m == 1 else "qam"
    noise = float(phy.utils.ebnodb2no(ebn0_db, m, k / n))
    assert noise == pytest.approx(10 ** (-ebn0_db / 10) / (m * code.rate), rel=1e-5)
    messages = rng.integers(2, size=(8, k))

    theirs = encoder(tensor(messages))
    assert_array_equal(code.encode(messages), theirs)
    llrs = points.demap(phylab.awgn(phy.mapping.Mapper(family, m)(theirs), noise, rng), noise)
    assert ((llrs < 0) != theirs.numpy()).any()
    assert_array_equal(code.decode(llrs)[0], messages)

    received = phylab.awgn(points.map(code.encode(messages)), noise, rng)
    logits = phy.mapping.Demapper("app", family, m)(tensor(received), torch.tensor(noise))
    assert_allclose(-logits.numpy(), points.demap(received, noise), rtol=1e-3, atol=1e-2)
    assert_array_equal(phy.fec.ldpc.LDPC5GDecoder(encoder)(logits), messages)


def test_the_polar_and_convolutional_codewords_are_the_same(rng):
    messages = rng.integers(2, size=(4, 128))
    polar = phy.fec.polar.Polar5GEncoder(128, 256)(tensor(messages))
    assert_array_equal(phylab.Code("nr-polar", k=128, n=256).encode(messages), polar)
    encoder = phy.fec.conv.ConvEncoder(gen_poly=("1011011", "1111001"), terminate=True)
    code = phylab.Code("convolutional", generators=[133, 171], k=128)
    assert_array_equal(code.encode(messages), encoder(tensor(messages)))


def test_the_modems_are_the_same(gaussian):
    cells = gaussian(3, 64)
    samples = phy.ofdm.OFDMModulator(16)(tensor(cells))
    assert_allclose(phylab.Ofdm(64, 16, carriers=64).modulate(cells), samples, atol=1e-5)
