from typing import Any, final

from typing_extensions import disjoint_base

class CancelledError(Exception): ...

@final
class Gate:
    """Lets tickets 0, 1, 2, ... through one at a time, in that order."""

    @property
    def seconds_held(self) -> float: ...
    def close(self) -> None:
        """Whoever waits here, now or later, gets a CancelledError."""

@disjoint_base
class Task:
    """Work that a subclass does without the GIL."""

    def __call__(self, ticket: int, item: Any) -> None: ...

@final
class WorkQueue:
    """A bounded line of items from one thread to several, with a ticket for each."""

    def __new__(cls, capacity: int, first_ticket: int) -> WorkQueue: ...
    def put(self, item: object) -> bool:
        """If that fills the line, wait until it is half empty. False once it has stopped."""

    def finish(self) -> None:
        """No more will come. Wait until all are done, or it has stopped."""

    def stop(self) -> None:
        """No more are taken."""

    def serve(self, task: Task) -> None:
        """Call it with tickets and items, until the end."""
