"""The analysis of turbo codes, as means over all interleavers. Nothing is simulated.

>>> ensemble = Ensemble("A", states=2, lambda_=1, k=50)
>>> round(ensemble.growth_rate(), 2)
0.18
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Doubles, as_count, as_doubles, as_list, as_number
from ._job import patiently
from ._plan import Plan
from ._table import Table

__all__ = ["Ensemble", "ExitChart", "design"]


@dataclass(frozen=True, eq=False)
class ExitChart:
    """Two curves (points, 2) of a-priori and extrinsic mutual information.

    Attributes:
        first: The inner decoder's; without one, the first branch's.
        second: That of the other branches, iterated among themselves until they settle.
    """

    first: Doubles
    second: Doubles


class Ensemble:
    """A family of tuned turbo codes of rate 1/4: everything but the interleavers.

    Args:
        type: "A" or "B", the two structures of Koller and others.
        states: 2 or 4, of each component.
        lambda_: The fraction of the inner word that is sent. A small one gives an early waterfall,
            and a large one a low floor. It is rounded to whole bits.
        k: The bits in a message.

    Attributes:
        k: The bits in a message.
        n: The bits in a codeword.
    """

    def __init__(
        self, type: str = "A", states: int = 2, lambda_: float = 0.5, k: int = 1024
    ) -> None:
        tuning = as_number("lambda_", lambda_)
        self._start(
            Plan(_native.Ensemble, type, as_count("states", states), tuning, as_count("k", k))
        )

    @classmethod
    def parallel(cls, feedback: int = 13, parity: int = 15, k: int = 1024) -> "Ensemble":
        """The classic turbo code of rate 1/3, from polynomials in octal digits. By default LTE's.

        >>> Ensemble.parallel(k=40).n
        132
        """
        polynomials = as_count("feedback", feedback), as_count("parity", parity)
        ensemble = cls.__new__(cls)
        ensemble._start(Plan(_native.parallel_ensemble, *polynomials, as_count("k", k)))
        return ensemble

    def threshold_db(self) -> float:
        """The least Eb/N0 at which iterative decoding of long blocks converges, to about 0.01 dB."""
        return patiently(self._plan.native.threshold_db)

    def exit_chart(self, ebn0_db: float, points: int = 21) -> ExitChart:
        """The EXIT chart of long blocks at an Eb/N0, with 2 to 1000 evenly spaced points."""
        chart = self._plan.native.exit_chart
        first, second = patiently(chart, as_number("ebn0_db", ebn0_db), as_count("points", points))
        return ExitChart(np.array(first), np.array(second))

    def growth_rate(self) -> float:
        """The minimum distance of almost every long code, over its length. It may be 0."""
        return patiently(self._plan.native.growth_rate)

    def spectral_shape(self, weights: ArrayLike) -> Doubles:
        """The limit of ln A(rho n)/n, for relative weights rho from 0 to 1/2 of any shape."""
        rhos = as_doubles("weights", weights)
        shape = patiently(self._plan.native.spectral_shape, rhos.ravel().tolist())
        return np.reshape(shape, rhos.shape)

    def min_distance(self) -> int:
        """A minimum distance that at least half of the codes reach. It needs an n of up to 2048."""
        return patiently(self._plan.native.min_distance)

    def ln_spectrum(self, max_weight: int | None = None) -> Doubles:
        """ln A(h) for the weights h from 0 up: the mean number of non-zero messages of each.

        It needs an n of up to 2048.

        >>> round(float(np.exp(Ensemble(k=8).ln_spectrum()).sum()))
        255
        """
        most = self.n if max_weight is None else as_count("max_weight", max_weight)
        return np.array(patiently(self._plan.native.ln_spectrum, most))

    def union_bound(self, ebn0_db: ArrayLike, rate: str = "ber") -> Doubles:
        """The floor of the "ber" or the "fer" of ML decoding with BPSK, at Eb/N0s of any shape.

        It counts words up to weight 128, so below about 2 dB it is too low. It needs a k of up to 4096.
        """
        snrs = as_doubles("ebn0_db", ebn0_db)
        bounds = patiently(self._plan.native.union_bound, rate, snrs.ravel().tolist())
        return np.reshape(bounds, snrs.shape)

    def __repr__(self) -> str:
        return f"<phylab.turbo.Ensemble, k = {self.k}, n = {self.n}>"

    def _start(self, plan: Plan[_native.Ensemble]) -> None:
        self._plan = plan
        self.k = plan.native.k
        self.n = plan.native.n


def design(
    k: int = 1024,
    target: float = 1e-7,
    rate: str = "ber",
    lambdas: ArrayLike = (0, 0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 1),
) -> Table:
    """Ranks the four tuned ensembles, at each of `lambdas`, by the Eb/N0 that an error rate needs.

    The columns are `type`, `states`, `lambda`, `threshold_db`, `floor_db` (where the union bound
    meets the target), `waterfall_db` (where the simulated waterfall of this length would meet it)
    and `required_db`, the larger of those two. Each is NaN if the target is never met. The waterfall is
    simulated down to the rate `simulated_to`, furthest for the best rows, and continued from there.
    So confirm the best few with `rare` and its `find`, as the program does.
    """
    tunings = as_list("lambdas", as_doubles("lambdas", lambdas))
    rows = patiently(_native.design, as_count("k", k), rate, as_number("target", target), tunings)
    return Table(
        {name: [np.nan if row[name] is None else row[name] for row in rows] for name in rows[0]}
    )
