"""Messages through arrays and files, and our files beside those of other programs."""

import zlib

import numpy as np
import pytest
import scipy.io.wavfile
import scipy.signal
import sigmf

import phylab

RATE = 128 * 30e3
CODE = {"kind": "nr-ldpc", "k": 648, "n": 1728}
SCENARIO = {"link": {"kind": "ofdm", "code": CODE}}
MESSAGE = np.random.default_rng(0).bytes(500)


def noise(shape, variance, seed=1):
    parts = np.random.default_rng(seed).normal(size=(*np.atleast_1d(shape), 2))
    return parts @ [1, 1j] * np.sqrt(variance / 2)


def impaired(samples):
    """Delayed, with echoes, 2.3 carriers off, at 15 dB, with a DC offset, and times 1000."""
    echoed = np.convolve(np.pad(samples, 1234), [0.8, 0, 0.5j, 0, -0.33])
    shifted = echoed * np.exp(2j * np.pi * 2.3 / 128 * np.arange(len(echoed)))
    return 1000 * (shifted + noise(len(shifted), 10**-1.5) + (2 - 1j))


def test_a_message_goes_through_an_impaired_file(tmp_path):
    np.save(tmp_path / "a.npy", impaired(phylab.transmit(SCENARIO, MESSAGE)))
    with pytest.raises(ValueError, match="by rate="):
        phylab.receive(SCENARIO, tmp_path / "a.npy")
    found = phylab.receive(SCENARIO, tmp_path / "a.npy", rate=RATE)
    assert found.message == MESSAGE == b"".join(packet.payload for packet in found.packets)
    assert 1234 - 9 <= found.packets[0].sample <= 1234
    assert all(abs(packet.offset_hz - 69e3) < 100 for packet in found.packets)
    assert abs(np.mean([packet.snr_db for packet in found.packets]) - 15) < 1


def test_a_recording_may_have_another_rate_and_centre():
    wide = scipy.signal.resample_poly(impaired(phylab.transmit(SCENARIO, MESSAGE)), 13, 5)
    wide *= np.exp(-2j * np.pi * 2.5e6 / (2.6 * RATE) * np.arange(len(wide)))
    found = phylab.receive(SCENARIO, wide, rate=2.6 * RATE, centre=-2.5e6)
    assert found.message == MESSAGE
    assert 1234 - 9 <= found.packets[0].sample / 2.6 <= 1234


def test_without_a_whole_message_there_is_none_but_advice():
    samples = phylab.transmit(SCENARIO, MESSAGE).reshape(8, -1)
    found = phylab.receive(SCENARIO, samples[[0, 3, 4, 5, 6]].ravel())
    assert (found.message, found.missing) == (None, [range(1, 3), range(7, 8)])
    for recording, advice in [(samples.conj().ravel(), "swapped"), (noise(50_000, 1), "rate")]:
        found = phylab.receive(SCENARIO, recording)
        assert (found.message, found.packets) == (None, [])
        assert advice in found.advice


def test_a_packet_is_what_the_manual_says():
    """This builds version 1 from its description. Only the cells of the pilots are taken as given."""
    sequence = [int(bit) for bit in f"{0x5AC371:023b}"]
    while len(sequence) < 23 + 1728:
        sequence.append(sequence[-18] ^ sequence[-23])
    bits = np.array(sequence[23:])
    head = b"\1" + zlib.crc32(b"hello").to_bytes(4, "big") + (5).to_bytes(5, "big") + bytes(4)
    body = (head + b"hello").ljust(212, b"\0")
    packet = np.frombuffer(body + zlib.crc32(body).to_bytes(4, "big"), np.uint8)

    def qpsk(bits):
        return (1 - 2.0 * bits).reshape(-1, 2) @ [1, 1j] / np.sqrt(2)

    def symbol(cells, repeats=1):
        body = np.fft.ifft(np.fft.ifftshift(np.pad(cells, 28)), norm="ortho")
        return np.concatenate([body[-9:], np.tile(body, repeats)])

    scenario = {"link": {"kind": "ofdm", "code": {"kind": "uncoded", "k": 1728}}}
    [[cells]] = phylab.transmit(scenario, b"hello", cells=True)
    data = phylab.Constellation("qpsk").map(np.unpackbits(packet) ^ bits)
    np.testing.assert_allclose(np.delete(cells, [2, 11], 0).ravel(), data, atol=1e-6)
    parts = [symbol(qpsk(bits[:144]), 2), np.zeros(137), *map(symbol, cells)]
    expected = np.concatenate([*parts, symbol(qpsk(bits[144:288]))])
    np.testing.assert_allclose(phylab.transmit(scenario, b"hello"), expected, atol=1e-5)


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf"])
@pytest.mark.parametrize(("format", "tx"), [(None, 1), ("cs16", 2)])
def test_the_sigmf_package_validates_and_reads_ours(tmp_path, name, format, tx):
    keys = {"tx": tx}
    phylab.transmit(SCENARIO, MESSAGE, out=tmp_path / name, format=format, set=keys)
    theirs = sigmf.fromfile(str(tmp_path / name))
    theirs.validate()
    assert theirs.get_global_field("core:sample_rate") == RATE
    found, sent = theirs.read_samples().T, phylab.transmit(SCENARIO, MESSAGE, set=keys)
    np.testing.assert_allclose(found, sent * np.sqrt(10**-1.5 * tx * 128 / 72), atol=1e-4)
    last = theirs.get_annotations()[-1]
    assert last["core:sample_start"] + last["core:sample_count"] == sent.shape[-1]


@pytest.mark.parametrize("datatype", ["cf32_le", "ci16_be"])
def test_we_read_what_the_sigmf_package_writes(tmp_path, datatype):
    parts = impaired(phylab.transmit(SCENARIO, MESSAGE)).view(float)
    parts.astype({"cf32_le": "<f4", "ci16_be": ">i2"}[datatype]).tofile(tmp_path / "a.sigmf-data")
    fields = {"core:datatype": datatype, "core:sample_rate": RATE}
    theirs = sigmf.SigMFFile(data_file=tmp_path / "a.sigmf-data", global_info=fields)
    theirs.add_capture(0, {"core:frequency": 915e6})
    theirs.tofile(tmp_path / "a.sigmf-meta")
    theirs.archive(tmp_path / "b.sigmf")
    for name in ["a", "a.sigmf-meta", "a.sigmf-data", "b.sigmf"]:
        assert phylab.receive(SCENARIO, tmp_path / name, centre=915e6).message == MESSAGE
    # The package stores a checksum, which shows the loss.
    (tmp_path / "a.sigmf-data").write_bytes((tmp_path / "a.sigmf-data").read_bytes()[:-800])
    with pytest.raises(ValueError, match="ignore_length"):
        phylab.receive(SCENARIO, tmp_path / "a")
    assert phylab.receive(SCENARIO, tmp_path / "a", ignore_length=True).message == MESSAGE


def test_wav_and_npy_go_both_ways(tmp_path):
    keys = {"tx": 2}
    for name in ["a.wav", "a.npy"]:
        phylab.transmit(SCENARIO, MESSAGE, out=tmp_path / name, set=keys)
    rate, channels = scipy.io.wavfile.read(tmp_path / "a.wav")
    samples = (channels / 32768).view(complex).T
    np.testing.assert_allclose(np.load(tmp_path / "a.npy"), samples, atol=1e-4)
    scipy.io.wavfile.write(tmp_path / "b.wav", rate, channels.astype(np.float32))
    assert phylab.receive(SCENARIO, tmp_path / "b.wav", set=keys).message == MESSAGE


def test_an_estimator_that_must_be_told_the_channel_gives_way():
    samples = phylab.transmit(SCENARIO, b"")
    with pytest.warns(phylab.PhylabWarning, match="adaptive"):
        assert phylab.receive(SCENARIO, samples, set={"estimator": "lmmse"}).message == b""


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: phylab.transmit(SCENARIO, "text"), TypeError, "encode"),
        (lambda: phylab.transmit(SCENARIO, MESSAGE, frames=2), ValueError, "from 8"),
        (lambda: phylab.transmit({"link": {"kind": "coded"}}), ValueError, "ofdm"),
        (lambda: phylab.receive(SCENARIO, np.zeros(9)), ValueError, "complex"),
        (lambda: phylab.receive(SCENARIO, np.zeros((9, 2), complex)), ValueError, "antennas"),
        (lambda: phylab.receive(SCENARIO, [1j, np.nan]), ValueError, "finite"),
        (lambda: phylab.receive(SCENARIO, "missing.cf32"), FileNotFoundError, "missing.cf32"),
    ],
)
def test_what_cannot_work_is_refused(call, error, words):
    with pytest.raises(error, match=words):
        call()


def nr(**keys):
    return {"link": {"kind": "nr-pusch", "prbs": 6, "mcs": 10, **keys}}


def nr_slots(scenario, count):
    """Random blocks, and the samples of their slots."""
    size = phylab.info(scenario)[0]["k"] // 8
    message = np.random.default_rng(count).bytes(count * size)
    return message, phylab.transmit(scenario, message)


@pytest.mark.parametrize(
    "keys",
    [
        {"slot": 18},
        {"kind": "nr-pdsch", "mapping_type": "B", "start_symbol": 3, "symbols": 7},
        {"transform_precoding": True},
        {"estimator": "linear", "receiver_iterations": 2},
    ],
)
def test_nr_slots_are_found_and_followed(keys):
    message, samples = nr_slots(nr(**keys), 4)
    found = phylab.receive(nr(**keys), impaired(samples))
    assert found.message == message
    assert [packet.slot for packet in found.packets] == [
        (keys.get("slot", 0) + n) % 20 for n in range(4)
    ]
    assert all(abs(packet.sample - 1234 - 1920 * n) <= 4 for n, packet in enumerate(found.packets))


def test_nr_slots_follow_the_frame_with_their_prefixes_and_pilots():
    scenario = nr(spacing_hz=60e3, slot=39, layers=2, tx=4, tpmi=6)
    message, samples = nr_slots(scenario, 2)
    halves = [message[: len(message) // 2], message[len(message) // 2 :]]
    alone = [
        phylab.transmit(scenario, half, set={"slot": slot})
        for half, slot in zip(halves, [39, 0], strict=True)
    ]
    assert [slot.shape for slot in alone] == [(4, 1918), (4, 1922)]
    np.testing.assert_array_equal(samples, np.hstack(alone))
    with pytest.warns(phylab.PhylabWarning, match="before the first"):
        assert phylab.receive(scenario, samples[:, 700:], set={"rx": 4}).message == halves[1]


@pytest.mark.parametrize("dc", [0, 0.5])
def test_what_removing_dc_does_to_a_carrier_is_borne_without_noise(dc):
    # One block again and again gives the samples a mean of their own, which may pass for an offset.
    scenario = nr(prbs=2, layers=2, dmrs_type=2, dmrs_ports=[2, 3])
    for seed in range(8):
        block = np.random.default_rng(seed).bytes(phylab.info(scenario)[0]["k"] // 8)
        samples = phylab.transmit(scenario, block, frames=4)
        assert phylab.receive(scenario, samples + dc).message == 4 * block


def test_one_resource_block_fills_a_file_at_the_standards_scale(tmp_path):
    scenario = nr(prbs=1, mcs=4, dmrs_additional_position=0)
    with pytest.warns(phylab.PhylabWarning, match="zeros fill"):
        phylab.transmit(scenario, b"hi", out=tmp_path / "a.npy")
    last = np.fft.fft(np.load(tmp_path / "a.npy")[-128:], norm="ortho")
    np.testing.assert_allclose(abs(last[np.arange(-6, 6)]), 1, atol=1e-5)
    assert phylab.receive(scenario, tmp_path / "a.npy", rate=RATE).message == b"hi".ljust(11, b"\0")


@pytest.mark.parametrize(("first", "end", "rows"), [(0, 1920, 3), (450, 1450, 4)])
def test_a_slot_that_is_lost_or_fails_between_others_leaves_no_message(first, end, rows):
    _, samples = nr_slots(nr(), 4)
    samples[1920 + first : 1920 + end] = noise(end - first, 1)
    found = phylab.receive(nr(), impaired(samples))
    assert (found.message, len(found.packets)) == (None, rows)
    assert "between good ones" in found.advice


def test_noise_and_tones_are_no_nr_slots():
    tone = np.exp(0.05j * np.arange(100_000))
    for prbs in [1, 6]:
        assert phylab.receive(nr(prbs=prbs), noise(100_000, 1) + 2 * tone).packets == []


@pytest.mark.parametrize("scenario", [SCENARIO, nr()])
def test_an_estimator_of_ones_own_gets_the_cells_at_unit_power(scenario):
    powers = []

    def flat(slots):
        pilots = slots.grid.pilots[0]
        gains = (slots.received * pilots.conj()).sum((-2, -1)) / (abs(pilots) ** 2).sum()
        powers.extend(abs(gains.ravel()) ** 2)
        return gains[..., None, None, None] * np.ones(slots.grid.pilots.shape)

    samples = 1000j * phylab.transmit(scenario, frames=1)
    assert phylab.receive(scenario, samples, set={"estimator": flat}).message is not None
    np.testing.assert_allclose(powers, 1, atol=0.01)


def nr(**keys):
    return {"link": {"kind": "nr-pusch", "prbs": 6, "mcs": 10} | keys}


@pytest.mark.parametrize("keys", [{}, {"transform_precoding": True}])
def test_a_hole_between_nr_slots_gives_no_message_and_a_cut_end_a_note(keys):
    samples = phylab.transmit(nr(**keys), frames=23)
    holed = np.delete(samples, np.s_[18 * 1920 + 100 : 19 * 1920 + 900])
    assert phylab.receive(nr(**keys), holed).message is None
    with pytest.warns(phylab.PhylabWarning, match="after the last"):
        phylab.receive(nr(**keys), samples[:-150])


@pytest.mark.parametrize(
    ("echoes", "dc"), [([1, *[0] * 8, 0.5], 0), ([0.5, *[0] * 6, 1], 0), ([1], 0.03)]
)
def test_the_densest_nr_slots_bear_any_echo_in_the_prefix_and_a_small_dc_offset(echoes, dc):
    link = nr(mcs=27, mcs_table=2)
    air = np.convolve(np.pad(phylab.transmit(link, frames=10), 200), echoes) + dc
    found = phylab.receive(link, phylab.awgn(air, 1e-4, rng=1))
    assert [packet.success for packet in found.packets] == [True] * 10


def test_the_radios_dc_offset_does_not_become_a_tone_off_its_centre():
    air = phylab.shift_frequency(phylab.transmit(SCENARIO, MESSAGE), 100e3 / 3.84e6) + 3
    assert phylab.receive(SCENARIO, air, centre=100e3).message == MESSAGE


@pytest.mark.parametrize(
    "keys",
    [
        {"kind": "ofdm", "modulation": "qpsk"},
        {"kind": "ofdm", "modulation": "qpsk", "tx": 2, "rx": 2},
        {"kind": "ofdm", "modulation": "qpsk", "space_code": "alamouti", "rx": 2},
        {"kind": "nr-pusch", "prbs": 6, "mcs": 2, "rx": 1, "transform_precoding": True},
    ],
)
def test_a_packet_shows_its_symbols_and_its_channel(keys):
    sent = np.atleast_2d(phylab.transmit({"link": keys}))
    mixed = np.array([[1, 0.5j], [-0.3, 1]])[: len(sent), : len(sent)] @ sent
    air = [np.convolve(np.pad(row, 300), [1, 0, 0.5]) for row in mixed]
    packet = phylab.receive({"link": keys}, 1e-9 * phylab.awgn(air, 1e-4, rng=1)).packets[0]
    parts = np.concatenate([packet.symbols.real, packet.symbols.imag])
    np.testing.assert_allclose(abs(parts), np.sqrt(0.5), atol=0.15)
    assert packet.channel.shape == (len(sent), len(sent), 72)
    echo = abs(1 + 0.5 * np.exp(-4j * np.pi * np.arange(-36, 36) / 128))
    ratio = abs(packet.channel[0, 0]) / echo
    np.testing.assert_allclose(ratio, ratio.mean(), rtol=0.1)
    assert "In phase" in phylab.scatter(packet.symbols).svg
    assert phylab.receive({"link": keys}, air, symbols=False).packets[0].symbols is None


def test_ccsds_takes_soft_symbols_as_an_array_or_a_file(tmp_path):
    message = bytes(range(223)) * 2
    symbols = phylab.transmit("ccsds", message).real
    found = phylab.receive("ccsds", (-40 * symbols).astype(np.int8))
    assert found.message == message
    assert [(packet.inverted, packet.corrected) for packet in found.packets] == [(True, 0)] * 2
    assert found.packets[0].channel is None
    assert len(found.packets[0].symbols) == 4144
    with pytest.raises(AttributeError, match="corrected"):
        _ = found.packets[0].pci

    np.save(tmp_path / "a.npy", symbols)
    phylab.transmit("ccsds", message, out=tmp_path / "a.u8")
    for name in ["a.npy", "a.u8"]:
        assert phylab.receive("ccsds", tmp_path / name).message == message
    with pytest.raises(ValueError, match="soft symbols"):
        phylab.receive("ccsds", 1j * symbols)


def test_wifi_carries_a_message_and_shows_each_packet():
    samples = phylab.transmit("wifi", MESSAGE, set={"mcs": 3, "bytes": 200})
    found = phylab.receive("wifi", phylab.awgn(np.pad(samples, 300), 1e-3, rng=1))
    assert found.message == MESSAGE
    packet = found.packets[0]
    assert (packet.mcs, packet.coding, packet.channel.shape) == (3, "bcc", (1, 1, 56))
    assert set(np.round(packet.symbols.real * np.sqrt(10))) == {-3, -1, 1, 3}

    others = phylab.receive("wifi", phylab.transmit("wifi", set={"bytes": 14}))
    assert (others.message, others.advice, len(others.packets[0].payload)) == (None, None, 14)


def test_a_cell_is_found_with_its_symbols():
    samples = phylab.transmit("nr-ssb", set={"pci": 321, "spacing_hz": 30e3})
    air = phylab.awgn(samples, 1e-3, rng=1)
    rate = len(samples) / 5e-3
    packet = phylab.receive("nr-ssb", air, rate=rate, set={"spacing_hz": 30e3}).packets[0]
    assert packet.pci == 321
    assert packet.symbols.shape == (432,)
