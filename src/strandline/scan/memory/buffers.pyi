from contextlib import AbstractContextManager

from typing_extensions import disjoint_base

def recycling() -> AbstractContextManager[None]:
    """Meanwhile, up to 64 MiB of freed arrays serve the next chunks, and need no clearing."""

@disjoint_base
class Buffers: ...

@disjoint_base
class SharedBuffers(Buffers): ...
