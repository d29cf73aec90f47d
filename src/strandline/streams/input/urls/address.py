"""URLs as sources, with the options that open them."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlsplit

from strandline.arguments import wrong

type StorageOptions = Mapping[str, Any] | None


class Url(str):
    """A string that takes its options along, to wherever it is opened: another machine too.

    Attributes
    ----------
    version : tuple or None
        If it is set, the file must still be that version.
    """

    options: Mapping[str, Any] = {}
    version: tuple[Any, ...] | None = None


def is_url(source: object) -> bool:
    return isinstance(source, str) and re.match(r"[A-Za-z][\w+.:-]+://", source) is not None


def is_http(url: str) -> bool:
    return re.match(r"https?://", url, re.IGNORECASE) is not None


def get_origin(url: str) -> tuple[str, str | None, int]:
    """Return the scheme, host and port of an HTTP or HTTPS `url`."""
    parts = urlsplit(url)
    return parts.scheme, parts.hostname, parts.port or (443 if parts.scheme == "https" else 80)


def url_of(text: str, options: StorageOptions, version: tuple[Any, ...] | None = None) -> Url:
    if not isinstance(options, Mapping | None):
        raise wrong("storage_options", "a dict", options)
    url = Url(text)
    url.options, url.version = dict(options or {}), version
    return url


def options_of(url: str) -> Mapping[str, Any]:
    return url.options if isinstance(url, Url) else {}


def with_suffix(url: str, suffix: str) -> Url:
    """That of a file beside it. A query stays last."""
    at = len(re.split(r"[?#]", url)[0] if is_http(url) else url)
    return url_of(url[:at] + suffix + url[at:], options_of(url))
