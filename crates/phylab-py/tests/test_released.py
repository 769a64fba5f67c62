"""Programs that were written against a release keep working.

`released/` has a file for each release, which is never edited. To record a new one, run this file
with that release installed, and save what it prints.
"""

import inspect
import json
import re
from inspect import Parameter
from pathlib import Path

import pytest

import phylab

RELEASES = sorted(Path(__file__).with_name("released").glob("*.json"))
PROTOCOLS = {"__call__", "__getitem__", "__iter__", "__len__", "_repr_html_", "_repr_svg_"}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


def parameters(function):
    """Each parameter as its name and kind, and its default if it has one."""
    described = []
    for parameter in inspect.signature(function).parameters.values():
        default = [] if parameter.default is Parameter.empty else [repr(parameter.default)]
        described.append([parameter.name, parameter.kind.name, *default])
    return described


def describe_class(cls):
    """The class itself under the name "", and each public member that it has from phylab."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("phylab")]
    bases = [base.__name__ for base in cls.__mro__ if base.__module__ == "builtins"]
    entries = {"": {"bases": bases}}
    if not issubclass(cls, Warning):
        entries[""]["parameters"] = parameters(cls)
    if issubclass(cls, tuple):
        entries[""]["fields"] = list(cls._fields)
    for base in ours:
        assigned = re.findall(r"\bself\.([a-z]\w*)(?=(?::[^=\n]+)? = |,.* = )", source(base))
        for name in [*vars(base), *inspect.get_annotations(base), *assigned]:
            if not name.startswith("_") or name in PROTOCOLS:
                member = getattr(cls, name, None)
                is_method = inspect.isroutine(member) and callable(member)
                entries[f".{name}"] = {"parameters": parameters(member)} if is_method else {}
    return entries


def source(cls):
    return "" if cls.__module__ == "phylab._native" else inspect.getsource(cls)


def public_names(module):
    if hasattr(module, "__all__"):
        return module.__all__
    members = vars(module).items()
    own = [name for name, it in members if getattr(it, "__module__", "") == module.__name__]
    return [name for name in own if not name.startswith("_")]


def describe(module):
    """Every public name of a module and of its submodules."""
    entries = {}
    for name in public_names(module):
        member = getattr(module, name)
        path = f"{module.__name__}.{name}"
        if inspect.ismodule(member):
            entries |= describe(member)
        elif inspect.isclass(member):
            entries |= {path + part: entry for part, entry in describe_class(member).items()}
        else:
            entries[path] = {"parameters": parameters(member)} if callable(member) else {}
    return entries


def signature_faults(then, now):
    """Why a call that suited the parameters `then` may not suit those of `now`."""
    by_name = {parameter[0]: parameter for parameter in now}
    for old in then:
        new = by_name.pop(old[0], None)
        # A parameter may gain a default.
        if new is None or new[: len(old)] != old:
            yield f"{old} has become {new}"
    order = [[name for name, kind, *_ in side if kind in POSITIONAL] for side in (then, now)]
    if order[1][: len(order[0])] != order[0]:
        yield f"the order {order[0]} has become {order[1]}"
    for name, kind, *default in by_name.values():
        if not default and not kind.startswith("VAR_"):
            yield f"{name} is new, and has no default"


def faults(then, now):
    if now is None:
        return ["it is gone"]
    found = [f"it is no {base}" for base in then.get("bases", []) if base not in now["bases"]]
    if then.get("fields") != now.get("fields"):
        found.append(f"it unpacks into {now.get('fields')}")
    if ("parameters" in then) != ("parameters" in now):
        found.append("it has changed between a function and a value")
    return [*found, *signature_faults(then.get("parameters", []), now.get("parameters", []))]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_name_and_signature_stands(release):
    today = describe(phylab)
    released = json.loads(release.read_text())
    found = {name: faults(entry, today.get(name)) for name, entry in released.items()}
    assert {name: causes for name, causes in found.items() if causes} == {}


@pytest.mark.parametrize(
    ("changed", "is_compatible"),
    [
        (lambda a, b=1, d=3, *, c=2, e=4: None, True),
        (lambda a=0, b=1, *, c=2: None, True),
        (lambda x, b=1, *, c=2: None, False),
        (lambda a, b=5, *, c=2: None, False),
        (lambda a, d=3, b=1, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, b=1, *, c=2, e: None, False),
    ],
)
def test_only_optional_additions_are_compatible(changed, is_compatible):
    released = parameters(lambda a, b=1, *, c=2: None)
    assert (not list(signature_faults(released, parameters(changed)))) == is_compatible


def test_there_is_a_release_to_compare_with():
    assert RELEASES
    assert isinstance(phylab.__version__, str)


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(it)}" for name, it in describe(phylab).items()]
    print("{\n" + ",\n".join(sorted(lines)) + "\n}")
