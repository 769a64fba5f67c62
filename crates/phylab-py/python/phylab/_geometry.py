"""Antenna panels, and the clustered delay lines between them."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import (
    as_count,
    as_doubles,
    as_list,
    as_number,
    batch_of,
    common_shape,
    frozen,
    spread,
)
from ._channels import Rng, seed_from, streams
from ._pace import Pace
from ._paths import Paths
from ._plan import Plan


@dataclass(frozen=True)
class Panel:
    """A rectangular array, as in 3GPP TR 38.901. It may stand as a link's `tx_panel` or `rx_panel`.

    It faces +x. Its antennas are numbered down a column, then along +y, and then by slant.

    Attributes:
        rows: Along z.
        columns: Along y.
        slants_deg: One or two polarisations, from the vertical.
        pattern: "isotropic", or "38.901" for a sector of 8 dBi.
        spacing: Between rows and between columns, in wavelengths.
        bearing_deg: Its turn about the vertical.
        downtilt_deg: Its tilt towards the ground.
        roll_deg: Its turn about the direction that it faces.

    >>> Panel(4, 8, slants_deg=[-45, 45]).antennas
    64
    """

    rows: int = 1
    columns: int = 1
    _: KW_ONLY
    slants_deg: Sequence[float] = (0.0,)
    pattern: str = "isotropic"
    spacing: float = 0.5
    bearing_deg: float = 0.0
    downtilt_deg: float = 0.0
    roll_deg: float = 0.0

    def __post_init__(self) -> None:
        for name in ("rows", "columns"):
            object.__setattr__(self, name, as_count(name, getattr(self, name), 1, 256))
        for name in ("spacing", "bearing_deg", "downtilt_deg", "roll_deg"):
            object.__setattr__(self, name, as_number(name, getattr(self, name)))
        slants = as_list("slants_deg", as_doubles("slants_deg", self.slants_deg))
        object.__setattr__(self, "slants_deg", tuple(slants))
        object.__setattr__(self, "pattern", str(self.pattern))
        self.response([])

    @property
    def antennas(self) -> int:
        """Their number."""
        return self.rows * self.columns * len(self.slants_deg)

    def response(
        self, azimuth_deg: ArrayLike, zenith_deg: ArrayLike = 90
    ) -> NDArray[np.complex128]:
        """Each antenna's answer to plane waves (..., antennas, 2): vertical, and horizontal.

        An azimuth runs from +x towards +y, and a zenith angle from +z.
        """
        azimuths = as_doubles("azimuth_deg", azimuth_deg)
        zeniths = as_doubles("zenith_deg", zenith_deg)
        shape = common_shape(azimuth_deg=azimuths.shape, zenith_deg=zeniths.shape)
        fields = np.empty((*shape, self.antennas, 2), np.complex128)
        angles = spread("azimuth_deg", azimuths, shape), spread("zenith_deg", zeniths, shape)
        _native.panel_response(self, *angles, fields)
        return fields


class Cdl:
    """A clustered delay line of 3GPP TR 38.901 between two panels, scaled to unit mean power.

    Args:
        model: From "cdl-a" to "cdl-e".
        tx_panel: The panel that sends.
        rx_panel: The panel that receives.
        direction: "downlink" if the base station sends, or "uplink".
        delay_spread_ns: The factor on the model's delays.
        carrier_hz: It sets the Doppler shifts.
        velocity_mps: The terminal's, along x, y and z.
        bearing_deg: The angle by which the terminal is moved around the base station.

    Attributes:
        delays: Of each path, in seconds: the line of sight if there is one, and then the clusters.
        panel_gain: The mean power that the panels gave before the scaling, as a ratio.

    >>> cdl = Cdl("cdl-c", Panel(1, 4, slants_deg=[-45, 45]), Panel(1, 2), velocity_mps=[0, 3, 0])
    >>> cdl.draw(5, times=[0, 1e-3], rng=1).gains.shape
    (5, 2, 2, 8, 24)
    """

    def __init__(
        self,
        model: str,
        tx_panel: Panel,
        rx_panel: Panel,
        *,
        direction: str = "downlink",
        delay_spread_ns: float = 100,
        carrier_hz: float = 3.5e9,
        velocity_mps: ArrayLike = (0, 0, 0),
        bearing_deg: float = 0,
    ) -> None:
        velocity = as_doubles("velocity_mps", velocity_mps)
        if velocity.shape != (3,):
            raise ValueError(f"velocity_mps has the shape {velocity.shape}, but must have (3,)")
        self._plan = Plan(
            _native.Cdl,
            model,
            tx_panel,
            rx_panel,
            direction,
            as_number("delay_spread_ns", delay_spread_ns),
            as_number("carrier_hz", carrier_hz),
            velocity.tolist(),
            as_number("bearing_deg", bearing_deg),
        )
        self.delays = frozen(np.array(self._plan.native.delays()))
        self.panel_gain = self._plan.native.panel_gain()
        self._shape = (rx_panel.antennas, tx_panel.antennas, len(self.delays))
        self._pace = Pace()

    def draw(self, draws: int | None = None, *, times: ArrayLike = 0, rng: Rng = None) -> Paths:
        """Independent draws, whose gains are (draws, times, rx, tx, paths).

        `times` are in seconds. Without `draws`, or with one number as the time, that axis is left out.
        The paths have no Doppler shifts, so as a link's channel they stand still. For a terminal that
        moves, give the link the model's name and its keys.
        """
        batch = () if draws is None else (as_count("draws", draws),)
        seconds = as_doubles("times", times)
        gains = np.empty((*batch, *seconds.shape, *self._shape), np.complex64)
        draw = partial(self._plan.native.draw, seed_from(rng, "cdl"), seconds.ravel().tolist())
        self._pace.run(draw, batch, {"streams": streams(batch)}, gains)
        return Paths(gains, self.delays)

    def with_phases(self, phases: ArrayLike, *, times: ArrayLike = 0) -> Paths:
        """The draw that another program can repeat, in which ray m has offset m in all its angles.

        `phases` (clusters, 20, 4) are in radians: theta-theta, theta-phi, phi-theta and phi-phi, with
        the received polarisation first.
        """
        angles = as_doubles("phases", phases)
        if batch_of("phases", angles, "clusters", 20, 4):
            raise ValueError(f"phases has the shape {angles.shape}, but must have three axes")
        seconds = as_doubles("times", times)
        gains = np.empty((*seconds.shape, *self._shape), np.complex64)
        self._plan.native.with_phases(angles.tolist(), seconds.ravel().tolist(), gains)
        return Paths(gains, self.delays)
