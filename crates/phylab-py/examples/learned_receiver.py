"""Trains a small receiver on frames from `phylab.draw`, and compares it with `lmmse` in a sweep."""

import numpy as np

import phylab

LINK = {
    "kind": "ofdm",
    "carriers": 48,
    "channel": "tdl-c",
    "delay_spread_ns": 300,
    "doppler_hz": 200,
    "modulation": "16qam",
    "code": {"kind": "nr-ldpc"},
}


def at_pilots(batch: phylab.Reception) -> np.ndarray:
    """The least-squares estimates in the pilot cells (slots, pilots)."""
    is_pilot = ~batch.grid.data_mask
    return batch.received[:, 0, is_pilot] / batch.grid.pilots[0, is_pilot]


# One linear layer from the pilots to the gain of each data cell, fitted by least squares.
training = phylab.draw({"snr_db": [8, 12, 16], "link": LINK}, frames=6000)
is_data = training.grid.data_mask
gains = training.response[:, 0, 0, is_data]
weights = np.linalg.lstsq(at_pilots(training), gains, rcond=None)[0]
residual = np.mean(abs(at_pilots(training) @ weights - gains) ** 2, axis=0)


def learned(batch: phylab.Reception) -> np.ndarray:
    """Divides by the estimated gains, and counts their error as noise."""
    estimate = at_pilots(batch) @ weights
    variance = (batch.noise_variance[:, None] + residual) / abs(estimate) ** 2
    return batch.constellation.demap(batch.received[:, 0, is_data] / estimate, variance)


study = {
    "snr_db": [8, 11, 14, 17],
    "stop": {"max_frames": 1000},
    "link": LINK | {"estimator": "lmmse"},
    "vary": {"receiver": ["built-in", learned]},
}
table = phylab.sim(study)
table.plot("fer", x="snr_db").save("learned-receiver.svg")
print(table)
