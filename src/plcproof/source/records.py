"""Data classes that are never changed, and are quick to define and to create."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import MISSING, Field, dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform, overload

_T = TypeVar("_T")


@overload
def record(cls: type[_T], /) -> type[_T]: ...
@overload
def record(*, eq: bool) -> Callable[[type[_T]], type[_T]]: ...
@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(cls: type[_T] | None = None, /, *, eq: bool = True) -> type[_T] | Callable[[type[_T]], type[_T]]:
    """The type checker sees to it that no field is written. With `frozen`, creating one takes three times as long."""

    def made(plain: Any) -> Any:
        plain.__doc__, plain.__repr__ = plain.__doc__ or plain.__name__, _shown
        found = dataclass(slots=True, init=False, eq=False, repr=False)(plain)
        for name in ("__init__", "__eq__", "__hash__") if eq else ("__init__",):
            setattr(found, name, _late(found, name))
        return found

    return made if cls is None else made(cls)


def _late(cls: type[Any], name: str) -> Callable[..., Any]:
    """Compiling the methods of all classes would be most of the time of an import, so each waits for its first call."""

    def method(self: Any, *arguments: Any, **named: Any) -> Any:
        if vars(cls)[name] is method:
            setattr(cls, name, _compiled(cls, name))
        return vars(cls)[name](self, *arguments, **named)

    return method


def _compiled(cls: type[Any], name: str) -> Any:
    """What `dataclass` would give, in a fifth of the time."""
    every, scope = fields(cls), {"_missing": MISSING}
    own, theirs = ("".join(f"{of}.{each.name}, " for each in every if each.compare) for of in ("self", "other"))
    if name == "__hash__":
        text = f"(self): return hash(({own}))"
    elif name == "__eq__":
        text = f"(self, other): return ({own}) == ({theirs}) if other.__class__ is self.__class__ else NotImplemented"
    else:
        text = _initialiser([each for each in every if each.init], scope)
        text += "; self.__post_init__()" * hasattr(cls, "__post_init__")
    exec(f"def {name}{text}", scope)
    return scope[name]


def _initialiser(given: list[Field[Any]], scope: dict[str, Any]) -> str:
    """Puts the defaults into `scope`."""
    by_place, by_name, steps = ["self"], ["*"], ["pass"]
    for each in given:
        name, default, is_made = each.name, f"_usual_{each.name}", each.default_factory is not MISSING
        scope[default] = each.default_factory if is_made else each.default
        parameter = f"{name}=_missing" if is_made else name if each.default is MISSING else f"{name}={default}"
        (by_name if each.kw_only else by_place).append(parameter)
        steps.append(f"self.{name} = " + f"{default}() if {name} is _missing else " * is_made + name)
    return f"({', '.join(by_place + by_name * (len(by_name) > 1))}): {'; '.join(steps)}"


def _shown(self: Any) -> str:
    return f"{type(self).__name__}({', '.join(repr(getattr(self, each.name)) for each in fields(self) if each.repr)})"
