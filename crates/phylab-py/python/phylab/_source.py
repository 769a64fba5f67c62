"""A scenario as Python gives it, in the form that Rust reads: a file, or a text in TOML."""

import dataclasses
import hashlib
import json
import os
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from . import _native
from ._matrix import Matrix, as_matrix, is_matrix
from ._paths import Paths

PathLike: TypeAlias = str | os.PathLike[str]
Keys: TypeAlias = Mapping[str, Any]
Scenario: TypeAlias = PathLike | Keys
Function: TypeAlias = Callable[..., Any]

SOCKETS = ("decoder", "encoder", "detector", "estimator", "channel", "receiver")


class Source:
    """A scenario that is yet to be read, with the functions that its keys hold."""

    # Older pickles lack these.
    _matrices: tuple[tuple[str, Matrix], ...] = ()
    _paths: tuple[tuple[str, Paths], ...] = ()

    def __init__(self, scenario: Scenario, changes: Keys | None) -> None:
        self._functions: dict[str, dict[str, Function]] = {socket: {} for socket in SOCKETS}
        self._path = os.getcwd()
        self._text: str | None = None
        if isinstance(scenario, Mapping):
            self._text = "\n".join(self._entries(scenario))
        elif isinstance(scenario, str) and "\n" in scenario:
            self._text = scenario
        else:
            self._path = existing_file(scenario)
        given = (changes or {}).items()
        self._assignments = [f"{key}={self._toml(key, value)}" for key, value in given]

    def native(self, adapt: Callable[[str, Function], Function] | None = None) -> _native.Scenario:
        """Rust's scenario. `adapt` makes what Rust calls from a socket's name and its function."""
        functions = [
            (socket, name, adapt(socket, each) if adapt else each)
            for socket, named in self._functions.items()
            for name, each in named.items()
        ]
        paths = [(name, each._arrays()) for name, each in self._paths]
        return _native.Scenario(
            self._path, self._text, self._assignments, functions, list(self._matrices), paths
        )

    def has_functions(self) -> bool:
        """Whether any key holds a function."""
        return any(self._functions.values())

    def _entries(self, table: Keys) -> list[str]:
        """A key whose value is None is left out."""
        given = [(str(key), value) for key, value in table.items() if value is not None]
        return [f"{_quoted(key)} = {self._toml(key, value)}" for key, value in given]

    def _toml(self, key: str, value: Any) -> str:
        if fold(key.rpartition(".")[2]) == "h" and is_matrix(value):
            name = f"matrix {len(self._matrices) + 1}"
            self._matrices += ((name, as_matrix(key, value)),)
            return _quoted(name)
        if isinstance(value, Paths):
            self._paths += ((f"paths {_digest(value)}", value),)
            return _quoted(self._paths[-1][0])
        if fold(key).endswith("panel") and dataclasses.is_dataclass(value):
            value = vars(value)
        if fold(key.rpartition(".")[2]) == "frozen" and isinstance(value, set | frozenset):
            value = sorted(value)
        if hasattr(value, "__array__") and not isinstance(value, np.generic | Mapping):
            value = _as_array(key, value)
        if isinstance(value, bool | np.bool_):
            return "true" if value else "false"
        if isinstance(value, int | np.integer):
            return str(int(value))
        if isinstance(value, float | np.floating):
            # By way of its digits, so that 0.1 in single precision stays 0.1.
            return repr(float(str(value)))
        if isinstance(value, str | Fraction):
            return _quoted(str(value))
        if isinstance(value, os.PathLike):
            return _quoted(os.path.abspath(value))
        if isinstance(value, Mapping):
            return "{" + ", ".join(self._entries(value)) + "}"
        if callable(value):
            return _quoted(self._register(key, value))
        if hasattr(value, "toarray"):
            raise ValueError(f"{key} is a sparse matrix, which only an LDPC code's h can be")
        if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
            return "[" + ", ".join(self._toml(key, entry) for entry in value) + "]"
        raise ValueError(f"{key} = {value!r}: it must be a number, a text, a list or a dict")

    def _register(self, key: str, function: Function) -> str:
        """Names a function. The brackets keep it apart from every part of ours."""
        socket = fold(key.rpartition(".")[2])
        if socket == "code":
            form = "{'k': 4, 'n': 7, 'encoder': encode, 'decoder': decode}"
            raise ValueError(f"{key} needs its size beside its functions, as in {form}")
        functions = self._functions.get(socket)
        if functions is None:
            raise ValueError(f"{key} is a function, which only a {', '.join(SOCKETS)} can be")
        for name, known in functions.items():
            if known is function:
                return name
        stem = getattr(function, "__name__", type(function).__name__)
        namesakes = sum(fold(name).startswith(fold(f"{stem}()")) for name in functions)
        name = f"{stem}() #{namesakes + 1}" if namesakes else f"{stem}()"
        functions[name] = function
        return name


def _digest(paths: Paths) -> str:
    """What a checkpoint knows these paths by."""
    shape, gains, delays, shifts = paths._arrays()
    digest = hashlib.sha256(repr(shape).encode())
    for array in (gains, delays, shifts):
        digest.update(b"" if array is None else array.tobytes())
    return digest.hexdigest()[:12]


def _as_array(key: str, value: Any) -> Any:
    """The values of anything like an array. Iterating over a data frame would give its labels."""
    array = value if isinstance(value, np.ma.MaskedArray) else np.asarray(value)
    if array is np.ma.masked:
        raise ValueError(f"{key} has a masked value: leave it out")
    is_list = hasattr(value, "columns") or fold(key) in ("ebn0db", "snrdb")
    if is_list and array.ndim == 2 and 1 in array.shape:
        return array.ravel()
    return array[()] if array.ndim == 0 else array


def existing_file(path: PathLike) -> str:
    """The absolute path of a file. If there is none, this raises Python's usual error."""
    os.stat(os.fspath(path))
    return os.path.abspath(path)


def fold(name: str) -> str:
    """A name as it is compared: in lower case, without spaces, hyphens and underscores."""
    return "".join(letter for letter in name.lower() if letter not in " -_")


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
