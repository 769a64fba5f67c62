"""What must hold of every code, estimator, detector, channel and link, checked on one of your own.

Each function runs the laws of the Rust crates on the same inputs every time. It returns nothing,
or raises a `Violation` that names the law and the smallest input that was found to break it.

>>> import phylab
>>> def real_parts(words):
...     return words.received.real  # a detector for BPSK that forgets the channel
>>> try:
...     phylab.laws.detector(real_parts, "bpsk", tx=1, rx=1)
... except phylab.laws.Violation as violation:
...     print(violation.law)
it is right without noise

A function is called on this thread, with what a link would give it. A `ValueError` from it is a
refusal of that input, and any other exception arrives as it is. `skip` leaves out laws by name.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _sockets
from ._arrays import Samples, Shape, as_count, as_number, as_samples
from ._code import Code, Outcomes
from ._constellation import Constellation
from ._delay_line import DelayLine
from ._detector import Detector, Words
from ._estimator import Estimate, Estimator, Slots, paths_of
from ._grid import ResourceGrid
from ._runs import info
from ._source import Function, Keys, Scenario, Source
from ._space_code import SpaceCode
from ._watcher import Watcher

__all__ = ["Violation", "channel", "code", "detector", "estimator", "link"]

_Broken: TypeAlias = tuple[str, str, str] | None
_Relay: TypeAlias = Callable[[Function], Function]


class Violation(AssertionError):
    """A law that a part does not obey.

    Attributes:
        law: Its name.
        input: The smallest input that was found to break it.
        reason: What the part did with that input.
    """

    def __init__(self, law: str, input: str, reason: str) -> None:
        super().__init__(law, input, reason)
        self.law = law
        self.input = input
        self.reason = reason

    def __str__(self) -> str:
        return f'the law "{self.law}" fails: {self.reason}. The smallest input is {self.input}'


def code(
    code: Code | Function,
    decoder: Function | None = None,
    *,
    k: int | None = None,
    any_scale: bool = False,
    skip: Iterable[str] = (),
) -> None:
    """Checks a code and its decoder.

    The laws are `round_trip`, `nothing_received`, `nan_is_refused`, `alone_as_in_a_batch` and
    `success_is_rarely_wrong`.

    Args:
        code: One of ours, or a function from messages (frames, k) to codewords (frames, n).
        decoder: A function from LLRs (frames, n) to what `Code.decode` returns; by default the
            code's own. One that returns only bits is not held to the two laws about success.
        k: The bits in a message, if `code` is a function.
        any_scale: Adds `unknown_scale`: soft values of any scale decode as well as true LLRs.
        skip: The laws to leave out.

    >>> code(Code("bch", n=15, k=7))
    """
    if isinstance(code, Code):
        encode, decode, k = code.encode, decoder or code.decode, code.k
    elif decoder is None or k is None:
        raise ValueError("an encoder of your own needs its decoder and k")
    else:
        encode, decode, k = code, decoder, as_count("k", k, 1)
    n = as_count("n", np.size(encode(np.zeros((1, k), np.uint8))), 1)
    of_success = ["nothing_received", "success_is_rarely_wrong"]
    names = ["round_trip", of_success[0], "nan_is_refused", "alone_as_in_a_batch", of_success[1]]
    laws = _chosen(names, {"unknown_scale": any_scale}, skip)
    probe = decode(np.full((1, n), 4.0, np.float32))
    if not (isinstance(probe, tuple) and isinstance(probe[1], Outcomes)):
        laws = [law for law in laws if law not in of_success]
        decode = partial(_always_succeeding, decode)
    ends = partial(_sockets.encode, encode), partial(_sockets.decode, decode)
    _check(lambda relay: _native.check_code(laws, relay(ends[0]), relay(ends[1]), k, n))


def estimator(
    estimator: Estimator | Function,
    grid: ResourceGrid,
    delays: ArrayLike,
    powers: ArrayLike = 1.0,
    *,
    doppler: float = 0.0,
    skip: Iterable[str] = (),
) -> None:
    """Checks an estimator on Rayleigh channels, which are given as to `Estimator`.

    The laws are `variance_is_error`, within 3 dB from 0 to 60 dB, and `scale_changes_nothing`,
    which an estimator also obeys by raising `ValueError` for cells of another scale.

    Args:
        estimator: One of ours, or a function from `Slots` to an `Estimate`.
        grid: The pilots.
        delays: Those of the channel's paths, in samples.
        powers: Those of the paths, at any scale.
        doppler: The largest Doppler shift, in cycles a symbol.
        skip: The laws to leave out.

    >>> grid = ResourceGrid(16, symbols=2, pilot_symbols=[0])
    >>> estimator(Estimator("lmmse", grid, delays=[0, 1]), grid, delays=[0, 1])
    """
    laws = _chosen(["variance_is_error", "scale_changes_nothing"], {}, skip)
    function = partial(_estimate, estimator) if isinstance(estimator, Estimator) else estimator
    call = partial(_sockets.estimate, function)
    channel = grid._plan.native, paths_of(delays, powers), as_number("doppler", doppler)
    _check(lambda relay: _native.check_estimator(laws, relay(call), *channel))


def detector(
    detector: Detector | Function,
    constellation: Constellation | str | None = None,
    *,
    tx: int = 2,
    rx: int = 2,
    code: SpaceCode | None = None,
    exact: bool = False,
    any_order: bool = False,
    skip: Iterable[str] = (),
) -> None:
    """Checks a detector in Rayleigh fading.

    The laws are `right_without_noise`, `ignores_scale`, `ignores_receive_order` and
    `finite_on_singular_channels`. Some of the words come with priors.

    Args:
        detector: One of ours, or a function from `Words` to LLRs (words, bits).
        constellation: The symbols' points, for a function. One of ours knows them, and its `code`.
        tx: The transmit antennas, each with a symbol of its own, if there is no `code`.
        rx: The receive antennas.
        code: The space-time code, for a function.
        exact: Adds `equals_exhaustive_search`, for words of up to 16 bits.
        any_order: Adds `ignores_transmit_order`, which needs there to be no `code`.
        skip: The laws to leave out.

    >>> detector(Detector("sphere", "16qam"), exact=True)
    """
    names = ["right_without_noise", "ignores_scale", "ignores_receive_order"]
    extras = {"equals_exhaustive_search": exact, "ignores_transmit_order": any_order}
    laws = _chosen([*names, "finite_on_singular_channels"], extras, skip)
    if isinstance(detector, Detector):
        constellation, code = detector.constellation, detector.code
        detector = partial(_detect, detector)
    if constellation is None:
        raise ValueError("a detector of your own needs its constellation")
    points = Constellation(constellation) if isinstance(constellation, str) else constellation
    space_code = code or SpaceCode.multiplexing(tx)
    system = space_code._plan.native, points._plan.native, as_count("rx", rx)
    call = partial(_sockets.detect, detector)
    _check(lambda relay: _native.check_detector(laws, relay(call), *system))


def channel(
    channel: DelayLine | Function,
    *,
    tx: int | None = None,
    rx: int | None = None,
    skip: Iterable[str] = (),
) -> None:
    """Checks a linear channel without noise.

    The laws are `response_is_what_it_does`, `same_in_pieces` and `unit_mean_power`.

    Args:
        channel: A `DelayLine`, or a function from a NumPy generator to one draw of the channel. A
            draw has `apply`, from the next samples ([tx,] samples) to as many ([rx,] samples), and
            `impulse_response`, from a sample's number to the taps ([rx,] [tx,] lags). If its every
            call starts at time 0, as that of a `Realization` does, skip `same_in_pieces`.
        tx: The transmit antennas of a function, if its arrays have that axis.
        rx: The same for the receive antennas.
        skip: The laws to leave out.

    >>> channel(DelayLine("eva", 5e6, doppler_hz=300))
    """
    laws = _chosen(["response_is_what_it_does", "same_in_pieces", "unit_mean_power"], {}, skip)
    if isinstance(channel, DelayLine):
        line = channel._plan.native
        _check(lambda _: _native.check_delay_line(laws, line))
        return
    own = _Channel(channel, _axis("tx", tx), _axis("rx", rx))
    _check(lambda relay: _native.check_channel(laws, relay(own), tx or 1, rx or 1))


def link(scenario: Scenario, *, set: Keys | None = None) -> None:
    """Checks that a link makes no more errors with more SNR, more passes or more transmissions.

    The arguments are those of `sim`, for one curve, and your own parts stand under their keys. It
    runs the scenario's SNRs under its stop rule, with up to its `receiver_iterations` and `harq`.
    A law fails if a frame error rate rises past the 95% intervals, with each of two seeds.

    >>> link({"snr_db": [5, 30], "stop": {"max_frames": 128}, "link": {"kind": "ofdm", "harq": 2}})
    """
    # A fault in the keys is raised as such, and not as a violation.
    if len(curves := info(scenario, set=set)) > 1:
        raise ValueError(f"the scenario has {len(curves)} curves: choose one with `set`")
    source = Source(scenario, set)

    def work(relay: _Relay) -> _Broken:
        native = source.native(lambda socket, own: relay(partial(_sockets.CALLS[socket], own)))
        return native.check_laws()

    _check(work)


def _chosen(usual: list[str], extras: dict[str, bool], skip: Iterable[str]) -> list[str]:
    skipped = [skip] if isinstance(skip, str) else list(skip)
    known = [*usual, *extras]
    for name in skipped:
        if name not in known:
            raise ValueError(f"skip names {name!r}, but a law here is one of {', '.join(known)}")
    return [name for name in known if extras.get(name, True) and name not in skipped]


def _check(work: Callable[[_Relay], _Broken]) -> None:
    """Runs the laws on another thread. Their calls of a relayed function come back to this one."""
    watcher = Watcher[_Broken](False)

    def relay(function: Function) -> Function:
        def answer(arguments: dict[str, Any]) -> object:
            try:
                return function(**arguments)
            except ValueError as refusal:
                return refusal

        def ask(**arguments: Any) -> object:
            result = watcher.job.ask(partial(answer, arguments))
            if isinstance(result, ValueError):
                raise result
            return result

        return ask

    broken = watcher.run(lambda _: work(relay))
    if broken is not None:
        raise Violation(*broken)


def _always_succeeding(decoder: Function, llrs: ArrayLike) -> tuple[object, Outcomes]:
    result = decoder(llrs)
    bits = result[0] if isinstance(result, tuple) else result
    return bits, Outcomes(success=np.array(True), iterations=np.array(1), corrected=np.array(-1))


def _estimate(ours: Estimator, slots: Slots) -> Estimate:
    return ours.estimate(slots.received, slots.noise_variance)


def _detect(ours: Detector, words: Words) -> object:
    return ours.demap(words.received, words.gains, words.noise_variance, words.priors)


def _axis(name: str, antennas: int | None) -> Shape:
    return () if antennas is None else (as_count(name, antennas, 1),)


class _Channel:
    """A user's channel as Rust calls it: to start a draw, to filter samples, or for its taps."""

    def __init__(self, draw: Function, tx_axis: Shape, rx_axis: Shape) -> None:
        self._draw = draw
        self._tx_axis = tx_axis
        self._rx_axis = rx_axis
        self._current: Any = None

    def __call__(
        self, *, seed: int | None = None, samples: Samples | None = None, time: int | None = None
    ) -> object:
        if seed is not None:
            self._current = self._draw(np.random.default_rng(seed))
            return True
        if samples is not None:
            output = self._current.apply(samples.reshape(*self._tx_axis, -1))
            return _behind("the channel's output", output, self._rx_axis)
        taps = self._current.impulse_response(time)
        return _behind("the channel's taps", taps, self._rx_axis + self._tx_axis)


def _behind(name: str, value: ArrayLike, antennas: Shape) -> Samples:
    """The samples, if they have one axis behind those of the antennas."""
    samples = as_samples(name, value)
    if samples.ndim == 0 or samples.shape[:-1] != antennas:
        raise ValueError(
            f"{name} has the shape {samples.shape}, but must have {(*antennas, '...')}"
        )
    return samples
