"""Sionna 2.2 on one CPU thread: an uncoded OFDM link with an LMMSE channel estimate."""

import importlib.util
import sys
import time

if importlib.util.find_spec("sionna") is None:
    sys.exit("Sionna is not installed")
if len(sys.argv) < 2:
    print("ofdm-link")
    sys.exit()

import torch
from sionna.phy import config, mapping, mimo, ofdm
from sionna.phy.channel import OFDMChannel
from sionna.phy.channel.tr38901 import TDL

CARRIERS, SYMBOLS, SPACING, SPREAD, N0, FRAMES = 64, 14, 156250.0, 100e-9, 10**-1.5, 128

torch.set_num_threads(1)
config.seed = 1
grid = ofdm.ResourceGrid(
    SYMBOLS,
    CARRIERS,
    SPACING,
    cyclic_prefix_length=16,
    pilot_pattern="kronecker",
    pilot_ofdm_symbol_indices=[0],
)
source, mapper, grid_mapper = (
    mapping.BinarySource(),
    mapping.Mapper("qam", 4),
    ofdm.ResourceGridMapper(grid),
)
channel = OFDMChannel(TDL("A", SPREAD, 3.5e9), grid, return_channel=False)
in_time = ofdm.tdl_time_cov_mat("A", 0.0, 3.5e9, grid.ofdm_symbol_duration, SYMBOLS)
in_frequency = ofdm.tdl_freq_cov_mat("A", SPACING, CARRIERS, SPREAD)
estimator = ofdm.LMMSEChannelEstimator(grid, in_time, in_frequency, order="f-t")
equalizer = ofdm.LMMSEEqualizer(grid, mimo.StreamManagement([[1]], 1))
demapper = mapping.Demapper("maxlog", "qam", 4, hard_out=True)
noise = torch.tensor(N0)

for _ in sys.stdin:
    start, errors, bits = time.process_time(), 0, 0
    with torch.inference_mode():
        for _ in range(4):
            sent = source([FRAMES, 1, 1, 4 * int(grid.num_data_symbols)])
            received = channel(grid_mapper(mapper(sent)), noise)
            decided = demapper(*equalizer(received, *estimator(received, noise), noise))
            errors, bits = errors + int((sent != decided).sum()), bits + sent.numel()
    print(bits, time.process_time() - start, errors, bits, flush=True)
