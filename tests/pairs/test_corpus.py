import pytest
from support import corpus

import strandline


@pytest.mark.parametrize(("path", "expected"), corpus("pairs"))
def test_expected_values(path, expected, simd):
    if "error" in expected:
        with pytest.raises(strandline.ParseError) as caught:
            strandline.read(path)
        assert all(word in str(caught.value).lower() for word in expected["error"])
        assert (caught.value.path, caught.value.line) == (str(path), expected["line"])
        return
    table = strandline.read(path)
    assert len(table) == expected["rows"]
    assert table.columns == expected["columns"]
    assert table["pos1"].sum() == expected["sum_pos1"]
    assert table["pos2"].sum() == expected["sum_pos2"]
    assert (table["chrom1"] == table["chrom2"]).sum() == expected["cis"]
