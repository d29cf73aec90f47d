"""Between bytes and ``str``. Bytes that are not UTF-8 are kept, as surrogate escapes."""


def decoded(text: bytes | bytearray | memoryview) -> str:
    return str(text, "utf-8", "surrogateescape")


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")
