"""Sionna 2.2 on one CPU thread: a slot of 2 x 2 MIMO-OFDM with NR's LDPC code."""

import importlib.util
import sys
import time

if importlib.util.find_spec("sionna") is None:
    sys.exit("Sionna is not installed")
if len(sys.argv) < 2:
    print("coded-slot")
    sys.exit()

import torch
from sionna.phy import config, mapping, mimo, ofdm
from sionna.phy.channel import OFDMChannel
from sionna.phy.channel.tr38901 import TDL
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder

CARRIERS = 72
SYMBOLS = 14
SPACING = 30e3
SPREAD = 100e-9
CARRIER_HZ = 3.5e9
SPEED = 100 * 299_792_458 / CARRIER_HZ
K = 3456
FRAMES = 16
# Each of the two antennas sends unit power.
NOISE = torch.tensor(2 * 10**-1.3)

torch.set_num_threads(1)
config.seed = 1
grid = ofdm.ResourceGrid(
    SYMBOLS,
    CARRIERS,
    SPACING,
    num_streams_per_tx=2,
    cyclic_prefix_length=5,
    pilot_pattern="kronecker",
    pilot_ofdm_symbol_indices=[2, 11],
)
source = mapping.BinarySource()
encoder = LDPC5GEncoder(K, 2 * K, num_bits_per_symbol=4)
mapper = mapping.Mapper("qam", 4)
grid_mapper = ofdm.ResourceGridMapper(grid)
fading = TDL("A", SPREAD, CARRIER_HZ, min_speed=SPEED, num_rx_ant=2, num_tx_ant=2)
channel = OFDMChannel(fading, grid, return_channel=False)
in_time = ofdm.tdl_time_cov_mat("A", SPEED, CARRIER_HZ, grid.ofdm_symbol_duration, SYMBOLS)
in_frequency = ofdm.tdl_freq_cov_mat("A", SPACING, CARRIERS, SPREAD)
estimator = ofdm.LMMSEChannelEstimator(grid, in_time, in_frequency, order="f-t")
equalizer = ofdm.LMMSEEqualizer(grid, mimo.StreamManagement([[1]], 2))
demapper = mapping.Demapper("app", "qam", 4)
decoder = LDPC5GDecoder(encoder, num_iter=20)

for _ in sys.stdin:
    start = time.process_time()
    with torch.inference_mode():
        sent = source([FRAMES, K])
        symbols = mapper(encoder(sent)).reshape(FRAMES, 1, 2, -1)
        received = channel(grid_mapper(symbols), NOISE)
        llrs = demapper(*equalizer(received, *estimator(received, NOISE), NOISE))
        errors = int((sent != decoder(llrs.reshape(FRAMES, 2 * K))).any(dim=1).sum())
    print(FRAMES * K, time.process_time() - start, errors, FRAMES, flush=True)
