"""Physical-layer communications: error-rate sweeps, and their parts on NumPy arrays.

>>> import phylab
>>> table = phylab.sim({"ebn0_db": [0, 4], "link": {"kind": "coded"}})
>>> table["ber"].round(2)
array([0.08, 0.01])

Leading axes are batch axes. An LLR is ln P(0)/P(1), a noise variance is that of a complex sample,
and constellations have unit mean energy.
"""

from . import _native, laws, limits, turbo
from ._channels import awgn, flat_fading, shift_frequency
from ._code import Code, Outcomes
from ._constellation import Constellation, theory_ber
from ._delay_line import DelayLine, Realization
from ._detector import Detector, Words
from ._estimator import Estimate, Estimator, Findings, Slots
from ._figure import Figure, scatter
from ._geometry import Cdl, Panel
from ._grid import ResourceGrid
from ._impairments import amplify, iq_imbalance, phase_noise, quantize
from ._notes import PhylabWarning
from ._ofdm import Ofdm, equalize, papr_db
from ._paths import Paths
from ._precoding import precoder, whitener
from ._radio import Packet, Received, receive, transmit
from ._runs import Interrupted, bound, draw, example, info, rare, sim
from ._signals import Arrival, Reception, TrainingSet, Transmission
from ._space_code import Diversity, SpaceCode
from ._synchronizer import Acquisition, Synchronizer
from ._table import Table, plot

__version__: str = _native.VERSION

__all__ = [
    "Acquisition",
    "Arrival",
    "Cdl",
    "Code",
    "Constellation",
    "DelayLine",
    "Detector",
    "Diversity",
    "Estimate",
    "Estimator",
    "Figure",
    "Findings",
    "Interrupted",
    "Ofdm",
    "Outcomes",
    "Packet",
    "Panel",
    "Paths",
    "PhylabWarning",
    "Realization",
    "Received",
    "Reception",
    "ResourceGrid",
    "Slots",
    "SpaceCode",
    "Synchronizer",
    "Table",
    "TrainingSet",
    "Transmission",
    "Words",
    "amplify",
    "awgn",
    "bound",
    "draw",
    "equalize",
    "example",
    "flat_fading",
    "info",
    "iq_imbalance",
    "laws",
    "limits",
    "papr_db",
    "phase_noise",
    "plot",
    "precoder",
    "quantize",
    "rare",
    "receive",
    "scatter",
    "shift_frequency",
    "sim",
    "theory_ber",
    "transmit",
    "turbo",
    "whitener",
]
