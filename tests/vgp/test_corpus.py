import os
import warnings
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from plain_vgp import rows_of
from support import corpus, written

import strandline
from strandline import FormatWarning, ParseError, read_vgp, vgp

needs_corpus = pytest.mark.skipif("STRANDLINE_CORPUS" not in os.environ, reason="no corpus")
FOLDER = Path(os.environ.get("STRANDLINE_CORPUS", "")) / "vgp"


def load(source, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*states 135 A objects and has 85", FormatWarning)
        return strandline.read(source, **options)


@pytest.mark.parametrize(("path", "expected"), corpus("vgp"))
def test_expected_values(path, expected):
    if "error" in expected:
        for reader in (read_vgp, strandline.read):
            with pytest.raises(ParseError, match=expected["error"][0]) as caught:
                reader(path)
            assert caught.value.line == expected["line"]
        return
    data = load(path, schema=expected.get("schema") and path.with_name(expected["schema"]))
    assert (data.type, data.subtype) == (expected["type"], expected["subtype"])
    counts = {row.pop("line"): row for row in map(data.counts.__getitem__, range(len(data.counts)))}
    assert counts == {k: {"max": 0, "total": 0} | row for k, row in expected["counts"].items()}
    for binary in (False, True):
        again = load(BytesIO(written(data, binary=binary)))
        assert rows_of(again) == rows_of(data)
        assert bytes(again.order) == bytes(data.order)
        assert again.comments["text"].tolist() == data.comments["text"].tolist()
    if "twin" in expected:
        twin = load(path.with_name(expected["twin"]))
        assert bytes(twin.order) == bytes(data.order)
        assert twin.comments["text"].tolist() == data.comments["text"].tolist()
        for letter, line in data.schema.lines.items():
            assert data[letter].columns == twin[letter].columns
            for name in data[letter]:
                ours, theirs = data[letter][name], twin[letter][name]
                kind = dict(zip(line.names, line.fields, strict=True)).get(name, "")
                if kind == "REAL_LIST":
                    assert ours.offsets.tolist() == theirs.offsets.tolist()
                    ours, theirs = ours.values, theirs.values
                if "REAL" in kind:  # ONEview prints six decimals.
                    assert np.allclose(ours, theirs, rtol=0, atol=1e-6)
                else:
                    assert ours.tolist() == theirs.tolist()


@needs_corpus
def test_only_the_known_faults_are_found():
    errors = {
        (path.name, problem.rule)
        for path in FOLDER.iterdir()
        if path.suffix not in ("", ".md", ".json", ".body", ".schema")
        for problem in vgp.stat(path).problems
        if problem.severity == "error"
    }
    assert errors == {("dazzler_2019.aln", "group-size")}


@needs_corpus
def test_alignments_of_two_genomes():
    table = vgp.alignments(FOLDER / "genomes.1aln")
    assert (len(table), (table["strand"] == "-").sum()) == (800, 350)
    sums = [int(table[name].sum()) for name in ("a_start", "a_end", "b_start", "b_end")]
    assert sums == [1243486224, 1255959396, 992707547, 1005180637]  # Those of ALNtoPAF's output.
