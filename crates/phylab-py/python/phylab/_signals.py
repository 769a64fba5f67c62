"""What a link hands a channel or a receiver of your own."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Bits, Doubles, Reals, Samples
from ._constellation import Constellation
from ._grid import ResourceGrid
from ._space_code import SpaceCode


@dataclass(frozen=True, eq=False)
class Transmission:
    """The frame that a link gives a channel of your own. It may keep or change the arrays.

    The channel returns what arrives, as samples (rx, samples) or as cells (slots, rx, symbols,
    carriers), or else `Paths` or an `Arrival`. The link then adds the noise. Samples past the frame's
    end, such as the tail of a convolution, are dropped. The channel should have unit mean power.

    Attributes:
        samples: The waveform (tx, samples), with its prefixes.
        cells: The grids (slots, tx, symbols, carriers). Without OFDM they are the samples.
        rx: The link's receive antennas.
        rng: This frame's own generator. Draw from it alone, and the counts depend only on the seed.
        noise_variance: That of the noise that the link will add.
        sample_rate: In hertz, or None without OFDM.
        grid: The pilots, and which cells carry data; None without OFDM.
    """

    samples: Samples
    cells: Samples
    rx: int
    rng: np.random.Generator
    noise_variance: float
    sample_rate: float | None
    grid: ResourceGrid | None


@dataclass(frozen=True, eq=False)
class Arrival:
    """What a channel of your own returns, if it has more to say than the signal.

    Attributes:
        signal: The samples or the cells that arrive.
        response: The true gains, which broadcast to (slots, rx, tx, symbols, carriers), or without
            OFDM to (rx, tx, samples). The estimator `perfect`, the column `mse_db`, and a receiver
            without pilots need them.
        has_noise: Whether the channel has added the noise itself, as it must before a converter.
    """

    signal: ArrayLike
    response: ArrayLike | None = None
    has_noise: bool = False


@dataclass(frozen=True, eq=False)
class Reception:
    """The batch that a link gives a receiver of your own, which returns LLRs (rows, bits).

    A row is a slot, or without OFDM a frame. Its bits go by data cell, then by layer, then by the
    bit of the label.

    Attributes:
        received: The cells (rows, rx, symbols, carriers), or without OFDM (rows, rx, samples).
        noise_variance: That of a cell (rows,). A radio would have to measure it.
        response: The true gains (rows, rx, tx, symbols, carriers), or without OFDM (rows, rx, tx,
            samples). It is None if a channel of your own does not give them.
        priors: On the later passes of an iterative receiver, the decoder's LLRs (rows, bits).
        grid: The pilots, and which cells carry data; None without OFDM.
        constellation: The symbols' points.
        code: The space-time code, or None if each antenna sends a layer.
    """

    received: Samples
    noise_variance: Doubles
    response: Samples | None
    priors: Reals | None
    grid: ResourceGrid | None
    constellation: Constellation
    code: SpaceCode | None


@dataclass(frozen=True, eq=False)
class TrainingSet(Reception):
    """A `Reception` with all that was sent, as `draw` gives it.

    Attributes:
        bits: The coded bits (rows, bits), of which a receiver gives the LLRs.
        sent: The cells at the transmit antennas, shaped as `received` with tx for rx.
        messages: Before the encoder (frames, bits). Codewords that share a frame lie in one row.
    """

    bits: Bits
    sent: Samples
    messages: Bits
