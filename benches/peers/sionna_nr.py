"""Sionna 2.2 on one CPU thread: a whole PUSCH link, and the responses of a CDL channel."""

import importlib.util
import sys
import time
from collections.abc import Callable

if importlib.util.find_spec("sionna") is None:
    sys.exit("Sionna is not installed")
if len(sys.argv) < 2:
    print("pusch-link\npusch-link-no-decoder\ncdl-responses")
    sys.exit()

import torch
from sionna.phy import channel, config, nr, ofdm
from sionna.phy.channel import tr38901

SPACING = 30e3
CARRIER_HZ = 3.5e9
SPEED = 100 * 299_792_458 / CARRIER_HZ
# The slots in a pass of the link.
SLOTS = 12
NOISE = torch.tensor(10**-0.9)

# The work done, the errors and the trials of one pass.
Counts = tuple[int, int, int]


def pusch_link(decodes: bool, slots: int) -> Callable[[], Counts]:
    """Plan a pass of the link, in batches of so many slots."""
    settings = nr.PUSCHConfig()
    settings.carrier.subcarrier_spacing = 30
    settings.carrier.n_size_grid = 52
    settings.dmrs.additional_position = 1
    settings.tb.mcs_index = 14
    transmitter = nr.PUSCHTransmitter(settings)
    fading = tr38901.TDL("A", 100e-9, CARRIER_HZ, min_speed=SPEED, num_rx_ant=2)
    medium = channel.OFDMChannel(fading, transmitter.resource_grid, return_channel=False)
    decoder = None if decodes else lambda llrs: (llrs, None)
    receiver = nr.PUSCHReceiver(transmitter, tb_decoder=decoder)

    def run() -> Counts:
        bits = errors = 0
        for _ in range(SLOTS // slots):
            cells, sent = transmitter(slots)
            decided = receiver(medium(cells, NOISE), NOISE)
            bits += sent.numel()
            errors += int((sent != decided).any(dim=-1).sum()) if decodes else 0
        return bits, errors, SLOTS

    return run


def cdl_responses(slots: int) -> Callable[[], Counts]:
    """Plan a pass that draws the responses of so many slots."""

    def panel(columns: int, pattern: str) -> tr38901.AntennaArray:
        return tr38901.AntennaArray(1, columns, "dual", "cross", pattern, CARRIER_HZ)

    terminal = panel(2, "omni")
    base = panel(16, "38.901")
    model = tr38901.CDL(
        "C", 300e-9, CARRIER_HZ, terminal, base, "uplink", min_speed=SPEED, max_speed=SPEED
    )
    grid = ofdm.ResourceGrid(14, 624, SPACING, cyclic_prefix_length=44)
    responses = channel.GenerateOFDMChannel(model, grid)
    return lambda: (responses(slots).numel(), 0, 0)


torch.set_num_threads(1)
config.seed = 1
# Each batch is the fastest of 1, 4 and 16 slots.
BUILDERS = {
    "pusch-link": lambda: pusch_link(decodes=True, slots=1),
    "pusch-link-no-decoder": lambda: pusch_link(decodes=False, slots=4),
    "cdl-responses": lambda: cdl_responses(slots=1),
}
work = BUILDERS[sys.argv[1]]()
for _ in sys.stdin:
    start = time.process_time()
    with torch.inference_mode():
        units, errors, trials = work()
    print(units, time.process_time() - start, errors, trials, flush=True)
