"""Between Rust's flat frames and a user's whole channel or receiver."""

from typing import Any

import numpy as np

from . import _native
from ._arrays import Doubles, Reals, Samples, Shape, as_samples, refuse_nan, spread
from ._constellation import Constellation
from ._grid import ResourceGrid
from ._paths import Paths
from ._signals import Arrival, Reception, Transmission
from ._source import Function
from ._space_code import SpaceCode


class Shapes:
    """The shapes of a link's arrays. Without OFDM, Rust has time before the antennas."""

    def __init__(self, layout: _native.Layout) -> None:
        self.layout = layout
        self.grid = None if layout.grid is None else ResourceGrid._of(layout.grid)
        self.code = SpaceCode._of(layout.code)
        self.tx = self.code.tx
        self.rx = layout.rx

    def rows(self, values: Samples, frames: int, *antennas: int) -> Samples:
        """Cells or gains, with a row for each slot, or without OFDM for each frame."""
        if self.grid is not None:
            return values.reshape(-1, *antennas, *self.grid.data_mask.shape)
        return np.moveaxis(values.reshape(frames, -1, *antennas), 1, -1)

    def reception(
        self,
        received: Samples,
        noise_variance: Doubles,
        response: Samples | None,
        priors: Reals | None = None,
    ) -> Reception:
        """A batch of frames, of which there is one for each noise variance."""
        frames = len(noise_variance)
        cells = self.rows(received, frames, self.rx)
        if response is not None:
            response = self.rows(response, frames, self.rx, self.tx)
            # A matrix may stand for a whole space-time word.
            uses = cells.shape[-1] // response.shape[-1]
            response = response.repeat(uses, axis=-1) if uses > 1 else response
        elif self.grid is None and self.tx * self.rx == 1:
            response = np.ones_like(cells[:, None])
        return Reception(
            received=cells,
            noise_variance=noise_variance.repeat(len(cells) // frames),
            response=response,
            priors=None if priors is None else priors.reshape(len(cells), -1),
            grid=self.grid,
            constellation=Constellation._of(self.layout.constellation),
            code=None if self.layout.code.is_multiplexing() else self.code,
        )


def propagate(
    function: Function,
    *,
    cells: Samples,
    samples: Samples,
    noise_variance: float,
    seed: int,
    layout: _native.Layout,
) -> dict[str, Any]:
    """Calls a channel, which returns samples, cells, `Paths` or an `Arrival`."""
    shapes = Shapes(layout)
    samples = samples.reshape(shapes.tx, -1)
    cells = samples if shapes.grid is None else shapes.rows(cells, 1, shapes.tx)
    frame = Transmission(
        samples=samples,
        cells=cells,
        rx=shapes.rx,
        rng=np.random.default_rng(seed),
        noise_variance=noise_variance,
        sample_rate=layout.sample_rate,
        grid=shapes.grid,
    )
    result = function(frame)
    if isinstance(result, Paths):
        nothing = dict.fromkeys(["cells", "samples", "response"])
        return nothing | {"paths": result._arrays(), "has_noise": False}
    arrival = result if isinstance(result, Arrival) else Arrival(result)
    name = "the channel's output"
    signal = as_samples(name, arrival.signal)
    refuse_nan(name, signal)
    length = samples.shape[1]
    cells_shape = None if shapes.grid is None else (len(cells), shapes.rx, *cells.shape[2:])
    is_cells = signal.shape == cells_shape
    return {
        "paths": None,
        "cells": signal if is_cells else None,
        "samples": None if is_cells else _samples(signal, shapes.rx, length, cells_shape),
        "response": _response(arrival, shapes, cells_shape or (length,)),
        "has_noise": bool(arrival.has_noise),
    }


def _samples(signal: Samples, rx: int, length: int, cells_shape: Shape | None) -> Samples:
    """The first `length` samples of each antenna."""
    rows = np.atleast_2d(signal)
    if rows.shape[:-1] != (rx,) or rows.shape[-1] < length:
        cells = "" if cells_shape is None else f", or {cells_shape} for cells"
        raise ValueError(
            f"the channel's output has the shape {signal.shape}, but must have {(rx, length)} "
            f"for samples{cells}. The link's key rx sets the receive antennas"
        )
    return np.ascontiguousarray(rows[:, :length])


def _response(arrival: Arrival, shapes: Shapes, shape: Shape) -> Samples | None:
    """The true gains in Rust's order. `shape` is that of the cells, or the number of samples."""
    if arrival.response is None:
        return None
    name = "the channel's response"
    gains = as_samples(name, arrival.response)
    refuse_nan(name, gains)
    if shapes.grid is not None:
        return spread(name, gains, (*shape[:2], shapes.tx, *shape[2:]))
    by_antenna = spread(name, gains, (shapes.rx, shapes.tx, *shape))
    return np.ascontiguousarray(np.moveaxis(by_antenna, -1, 0))
