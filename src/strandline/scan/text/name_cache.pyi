from typing import final

@final
class NameCache:
    def __new__(cls) -> NameCache: ...
