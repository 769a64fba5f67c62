"""From what people pass to the contiguous arrays that Rust takes.

An array that already has the right type and order is returned as it is.
"""

import math
from types import NoneType
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._notes import warn

Array: TypeAlias = NDArray[Any]
Bits: TypeAlias = NDArray[np.uint8]
Reals: TypeAlias = NDArray[np.float32]
Doubles: TypeAlias = NDArray[np.float64]
Samples: TypeAlias = NDArray[np.complex64]
Shape: TypeAlias = tuple[int, ...]

T = TypeVar("T", bound=np.generic)

# The values by which an array is judged.
_SAMPLE = 256


def as_bits(name: str, value: ArrayLike) -> Bits:
    """Zeros and ones of any real type, as bytes."""
    array = numbers(name, value, "biuf", "bits")
    if array.dtype.kind == "b":
        # Pillow's true is the byte 255.
        array = array.view(np.uint8)
        return contiguous(array if array.max(initial=0) <= 1 else array != 0, np.uint8)
    if not (array.dtype.kind == "u" and array.max(initial=0) <= 1):
        refuse_any(name, array, (array != 0) & (array != 1), "0 or 1")
    return contiguous(array, np.uint8)


def as_llrs(name: str, value: ArrayLike) -> Reals:
    """Real numbers in single precision. What can only be bits is refused."""
    array = numbers(name, value, "biuf", "real numbers")
    wrap = _wrap(name, array)
    if wrap is not None and array.dtype.kind == "u":
        raise ValueError(wrap)
    if wrap is not None:
        warn(wrap)
    if array.dtype.kind in "bu" or _is_zeros_and_ones(array):
        raise ValueError(
            f"{name} looks like bits ({array.dtype}), but must hold LLRs, ln P(0)/P(1): "
            "for hard decisions, pass numpy.where(bits, -4.0, 4.0)"
        )
    if _are_probabilities(array):
        warn(
            f"{name} lie from 0 to 1: if they are the probabilities p of a 1, pass log((1 - p) / p)"
        )
    return contiguous(array, np.float32)


def _is_zeros_and_ones(array: Array) -> bool:
    """Whether it holds both, and nothing else. For LLRs the first value settles that."""
    if array.size == 0 or array.flat[0] not in (0, 1):
        return False
    ones = np.count_nonzero(array == 1)
    return bool(0 < ones < array.size and ones == np.count_nonzero(array))


def _wrap(name: str, array: Array) -> str | None:
    """What to say of an array whose first values are those of 1 and -1 in an unsigned type.

    They may have been scaled. Noise may have been added too, if there are enough of them.
    """
    values = array.flat[:_SAMPLE].real.astype(np.float64)
    largest = np.abs(values).max(initial=0)
    if not 0 < largest < math.inf:
        return None
    is_high = np.abs(values) > 0.9 * largest
    high, low = values[is_high], values[~is_high]
    if low.size == 0 or np.abs(low).max() > 0.05 * largest or low.mean() == 0:
        return None
    is_exact = np.ptp(high) == 0 and np.ptp(low) == 0
    if not is_exact and min(high.size, low.size) < max(16, values.size // 4):
        return None
    for bits in (8, 16, 32, 64):
        if math.isclose(high.mean() / low.mean(), 2**bits - 1, rel_tol=1e-6 if is_exact else 0.3):
            return (
                f"{name} holds only values near {low.mean():.3g} and {high.mean():.4g}: in uint{bits}, "
                f"1 - 2 * bits wraps around to {2**bits - 1} in place of -1. Write 1.0 - 2.0 * bits"
            )
    return None


def _are_probabilities(array: Array) -> bool:
    """Whether many first values lie from 0 to 1, near both ends. LLRs so small would have both signs."""
    values = array.flat[:_SAMPLE]
    return bool(values.size >= 64 and 0 < values.min() < 0.25 and 0.75 < values.max() <= 1)


def as_samples(name: str, value: ArrayLike) -> Samples:
    """Real or complex numbers, as complex ones in single precision."""
    array = numbers(name, value, "iufc", "numbers")
    wrap = _wrap(name, array)
    if wrap is not None:
        warn(wrap)
    return contiguous(array, np.complex64)


def as_doubles(name: str, value: ArrayLike) -> Doubles:
    """Finite real numbers in double precision."""
    array = numbers(name, value, "iuf", "real numbers")
    refuse_any(name, array, ~np.isfinite(array), "finite")
    return contiguous(array, np.float64)


def as_variances(name: str, value: ArrayLike, dtype: type[T]) -> NDArray[T]:
    """Numbers from 0 to infinity."""
    array = numbers(name, value, "iuf", "real numbers")
    refuse_any(name, array, ~(array >= 0), "at least 0")
    return contiguous(array, dtype)


def as_integers(name: str, value: ArrayLike, least: int, most: int) -> NDArray[np.int64]:
    """Whole numbers within a range."""
    array = numbers(name, value, "iuf", "whole numbers")
    is_allowed = (array >= least) & (array <= most) & (array == np.round(array))
    refuse_any(name, array, ~is_allowed, f"a whole number from {least} to {most}")
    return contiguous(array, np.int64)


def as_number(name: str, value: ArrayLike) -> float:
    """One finite real number."""
    return float(scalar(name, as_doubles(name, value)))


def as_count(name: str, value: ArrayLike, least: int = 0, most: int = 2**31 - 1) -> int:
    """One whole number, which may be written as 1e3."""
    return int(scalar(name, as_integers(name, value, least, most)))


def scalar(name: str, array: Array) -> Array:
    """The array, if it has no axes."""
    if array.ndim != 0:
        raise ValueError(f"{name} has the shape {array.shape}, but must be one number")
    return array


def as_list(name: str, array: Array) -> list[Any]:
    """The values of an array of at most one axis."""
    if array.ndim > 1:
        raise ValueError(f"{name} has the shape {array.shape}, but must be a list")
    return list(array.reshape(-1).tolist())


def batch_of(name: str, array: Array, *core: int | str) -> Shape:
    """The axes before the `core` ones. A core axis is its length, or a name if any will do."""
    split = array.ndim - len(core)
    pairs = zip(core, array.shape[split:], strict=False)
    if split < 0 or any(isinstance(wanted, int) and wanted != found for wanted, found in pairs):
        axes = ", ".join(map(str, core))
        raise ValueError(f"{name} has the shape {array.shape}, but must have (..., {axes})")
    return array.shape[:split]


def groups_of(name: str, array: Array, size: int, unit: str) -> Shape:
    """The shape with its last axis counted in groups of `size` values, which must be whole."""
    batch = batch_of(name, array, f"a multiple of {size}")
    groups, rest = divmod(array.shape[-1], size)
    if rest:
        raise ValueError(
            f"{name} has the shape {array.shape}, but its last axis must hold whole {unit} of {size}"
        )
    return (*batch, groups)


def common_shape(**shapes: Shape) -> Shape:
    """The shape to which all of these broadcast."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = " and ".join(f"{shape} of {name}" for name, shape in shapes.items())
        raise ValueError(f"the axes {listed} do not broadcast together") from None


def spread(name: str, array: NDArray[T], shape: Shape) -> NDArray[T]:
    """The array broadcast to a shape."""
    if array.shape == shape:
        return array
    try:
        return np.array(np.broadcast_to(array, shape), order="C")
    except ValueError:
        raise ValueError(
            f"{name} has the shape {array.shape}, which does not broadcast to {shape}"
        ) from None


def frozen(array: NDArray[T]) -> NDArray[T]:
    """The array, made read-only, since writing to it would change nothing."""
    array.flags.writeable = False
    return array


def refuse_nan(name: str, array: Array) -> None:
    """Refuses a NaN. A complex sample may not be infinite either."""
    if array.dtype.kind == "c":
        refuse_any(name, array, ~np.isfinite(array), "finite in single precision")
    elif array.dtype.kind == "f":
        refuse_any(name, array, np.isnan(array), "a number")


def refuse_any(name: str, array: Array, is_wrong: Array, allowed: str) -> None:
    """Refuses the first value that is marked, by its index."""
    if is_wrong.any():
        index = np.unravel_index(is_wrong.argmax(), array.shape)
        place = f"[{', '.join(map(str, index))}]" if index else ""
        value = str(array[index]).replace("nan", "NaN")
        raise ValueError(f"{name}{place} is {value}: it must be {allowed}") from None


def numbers(name: str, value: ArrayLike, kinds: str, allowed: str) -> Array:
    """An array whose type is of one of NumPy's `kinds`."""
    if isinstance(value, np.ma.MaskedArray) and np.any(value.mask):
        raise ValueError(f"{name} has masked values: fill them first")
    if isinstance(value, NoneType):
        raise ValueError(f"{name} is None, but must hold {allowed}")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not an array: {error}") from None
    if array.dtype.kind not in kinds:
        raise ValueError(f"{name} holds {array.dtype}, but must hold {allowed}")
    return array


def contiguous(array: Array, dtype: type[T]) -> NDArray[T]:
    """The array in C order, aligned, and of this type. What is too large for it becomes infinite."""
    if array.dtype == dtype and array.flags.c_contiguous and array.flags.aligned:
        return array
    with np.errstate(over="ignore"):
        return np.array(array, dtype, order="C")
