"""A short digest of a setting or a method, the same in every process. Checkpoints store these, so keep them stable."""

import hashlib
import inspect
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

from ...model.scenario import Scenario


def digest(value: Any) -> str:
    """Digest numbers, text, arrays, scenarios, functions and collections of them.

    A function counts with its code, its defaults and the variables that it reads. Of the functions that it calls,
    those of its own module count in the same way. Other modules, classes and files count by name only.

    >>> digest(lambda x: x + 1) == digest(lambda x: x + 1) != digest(lambda x: x + 2)
    True
    """
    return hashlib.sha256(ascii(_describe(value, ())).encode()).hexdigest()[:20]


def _describe(value: Any, parents: tuple[Any, ...]) -> Any:
    """The value as nested lists of plain values. ``parents`` are the objects through which it was reached."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, int | float | complex | str | bytes | range):
        return value
    if any(value is parent for parent in parents):
        return "cycle"
    describe = partial(_describe, parents=(*parents, value))
    match value:
        case np.ndarray():
            data = describe(value.tolist()) if value.dtype.hasobject else hashlib.sha256(value.tobytes()).hexdigest()
            return ["array", str(value.dtype), value.shape, data]
        case list() | tuple():
            return [describe(item) for item in value]
        case set() | frozenset():
            return ["set", sorted(ascii(describe(item)) for item in value)]
        case dict():
            return ["dict", [[describe(key), describe(item)] for key, item in value.items()]]
        case Scenario():
            return describe(value.stored_fields())
        case partial():
            return describe([value.func, value.args, value.keywords])
        case MethodType():
            return describe([value.__func__, value.__self__])
        case CodeType():
            return describe([value.co_code, value.co_names, value.co_consts])
        case FunctionType() if _in_the_first_module(value, parents):
            return describe([value.__code__, value.__defaults__, value.__kwdefaults__, _variables(value)])
    if hasattr(value, "__name__"):
        return value.__name__
    if hasattr(value, "__array__"):
        return describe(np.asarray(value))
    kind = type(value)
    return describe([kind.__name__, vars(kind).get("__call__"), getattr(value, "__dict__", None)])


def _in_the_first_module(function: FunctionType, parents: tuple[Any, ...]) -> bool:
    first = next((parent for parent in parents if isinstance(parent, FunctionType)), function)
    return function.__globals__ is first.__globals__


def _variables(function: FunctionType) -> dict[str, Any]:
    """The variables of its module and of enclosing functions that a function names."""
    names, codes = set[str](), [function.__code__]
    for code in codes:  # a comprehension or a lambda within the function has code of its own
        names.update(code.co_names)
        codes.extend(constant for constant in code.co_consts if isinstance(constant, CodeType))
    named = {name: function.__globals__[name] for name in sorted(names & function.__globals__.keys())}
    return named | dict(inspect.getclosurevars(function).nonlocals)
