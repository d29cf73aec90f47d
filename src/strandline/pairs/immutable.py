"""The read-only list and dict that a `Header` exposes. They compare and print as plain ones."""

from typing import Any, NoReturn

IMMUTABLE_HEADER = (
    "a Header is immutable; header.with_chromsizes(sizes) returns one with other sizes"
)


def _reject_mutation(*_: object, **__: object) -> NoReturn:
    raise TypeError(IMMUTABLE_HEADER)


class ImmutableList(list[str]):
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _reject_mutation
    append = extend = insert = remove = pop = clear = sort = reverse = _reject_mutation

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (list(self),)  # By default, pickle appends to an empty instance.

    def __copy__(self) -> list[str]:
        return list(self)


class ImmutableDict(dict[str, int]):
    __setitem__ = __delitem__ = __ior__ = _reject_mutation
    update = setdefault = pop = popitem = clear = _reject_mutation

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)

    def __copy__(self) -> dict[str, int]:
        return dict(self)
