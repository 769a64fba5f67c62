"""Rust's objects in a form that can be pickled."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Plan(Generic[T]):
    """A Rust object with the call that makes it. A pickle holds only the call.

    An argument that is itself a plan stands for its object. If the object exists already, it is
    given as `made`.
    """

    def __init__(self, make: Callable[..., T], *arguments: object, made: T | None = None) -> None:
        self._call = (make, *arguments)
        given = [each.native if isinstance(each, Plan) else each for each in arguments]
        self.native: T = make(*given) if made is None else made

    def __reduce__(self) -> tuple[Any, ...]:
        return (Plan, self._call)
