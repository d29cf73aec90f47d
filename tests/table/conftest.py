import pytest

from strandline.table.columns import shares
from strandline.table.interop import polars


@pytest.fixture(params=[1, 2, 5])
def table_threads(request, monkeypatch):
    """With more than one, the smallest table is treated as a long one."""
    if request.param > 1:
        monkeypatch.setattr(shares, "thread_count", lambda given: given or request.param)
        monkeypatch.setattr(shares, "THREAD_BYTES", 8)
        monkeypatch.setattr(shares, "SHARE_BYTES", 4000)
        monkeypatch.setattr(polars, "FEWEST_LONG_ROWS", 1)
    return request.param
