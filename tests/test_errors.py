"""The redaction of URLs, and the message for a library that cannot be imported."""

import pytest

from strandline.errors import redact_urls, require


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("https://host:8080/a@b.pairs", "https://host:8080/a@b.pairs"),
        ("https://TOKEN@host/x", "https://***@host/x"),
        ("https://me:p@ss@host/x", "https://***@host/x"),
        ("s3://key:se/cret@bucket/x", "s3://***@bucket/x"),
        ("https://host/x?token=a=b&n=1&bare", "https://host/x?token=***&n=***&***"),
        ("https://me:p?ss@host/x?k=v", "https://***@host/x?k=***"),
        ("https://host/x?k=v: no such file", "https://host/x?k=***: no such file"),
        ("url='http://host/x?k=v', status", "url='http://host/x?k=***', status"),
        ("zip://*.gz::https://t@host/x.zip?k=v", "zip://*.gz::https://***@host/x.zip?k=***"),
        ("x.pairs?k=v me@host", "x.pairs?k=v me@host"),
    ],
)
def test_redact_urls(text, expected):
    assert redact_urls(text) == redact_urls(expected) == expected


def test_require_tells_a_broken_library_from_a_missing_one(tmp_path, monkeypatch):
    (tmp_path / "unmappable.py").write_text("raise ImportError('failed to map segment')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ImportError, match="installed but failed to load: failed to map segment"):
        require("unmappable", "a test")
    with pytest.raises(ImportError, match="pip install not_installed"):
        require("not_installed", "a test")
