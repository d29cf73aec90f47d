"""A class method that joins objects, and rejects a call on an object that it would drop."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from strandline.errors import ArgumentError

if TYPE_CHECKING:  # A type checker knows a class method only by this name.
    from builtins import classmethod as joining_classmethod
else:

    class joining_classmethod(classmethod):  # noqa: N801  It is a decorator.
        """``a.concat([b])`` reads as if it joined the two, but ``a`` only stands for its class."""

        def __get__(self, instance: object, owner: type | None = None) -> Callable[..., Any]:
            method = super().__get__(instance, owner)
            if instance is None:
                return method

            @functools.wraps(method)
            def join(*arguments: Any, **keywords: Any) -> Any:
                if len(arguments) + len(keywords) != 1:
                    return method(*arguments, **keywords)  # For Python's own error.
                parts = list(*arguments, *keywords.values())
                if not any(part is instance for part in parts):
                    call = f"{type(instance).__name__}.{method.__name__}"
                    raise ArgumentError(
                        f"{method.__name__} is a class method, so a.{method.__name__}([b]) would "
                        f"drop a; write {call}([a, b])"
                    )
                return method(parts)

            return join


__all__ = ["joining_classmethod"]
