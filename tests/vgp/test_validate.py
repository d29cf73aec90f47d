from io import BytesIO

import pytest
from vgp_samples import ALIGNMENTS

from strandline import iter_vgp, read_vgp, vgp
from strandline.vgp._check.validate import Validator

pytestmark = pytest.mark.filterwarnings("ignore::strandline.FormatWarning")

SEQ, ALN = "1 3 seq 1 0;", "1 3 aln 1 0;"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (SEQ + "2 3 irp;# P 1;# S 2;@ S 2;+ S 3;P;S 1 a;S 2 ac", []),
        (SEQ + "# S 2;@ S 1;+ S 1;S 1 a", ["error counts header"]),
        (SEQ + "# S 1;@ S 1;+ S 1;# Q 1;S 1 a", ["error counts header"]),
        (SEQ + "# S 1;S 1 a", ["warning counts header"]),
        (SEQ + "# g 1;% g # S 3;g 0 0 ", ["warning counts header"]),
        (SEQ + "g 1 0 ;S 1 a;g 2 0 ;S 1 a;g 0 0 ;S 1 a", ["error group-size g line 2"]),
        (SEQ + "g 1 0 ;S 1 a;S 1 a", ["error group-size g line 1"]),
        (SEQ + "S 1 a;S 2 a?", ["warning schema S line 2"]),
        (SEQ + "Q 1 !;S 1 a", ["warning nesting Q line 1"]),
        (SEQ + "S 1 a;Q 1 !;S 2 ac;Q 1 !", ["error lengths Q line 2"]),
        (SEQ + "2 3 irp;P;S 1 a;P;S 1 a;S 1 a;S 1 a", ["error subtype P line 2"]),
        (SEQ + "2 3 irp;P;S 1 a", ["error subtype file"]),
        (SEQ + "2 3 irp;P;S 1 a;Q 1 !;S 1 a", ["error subtype file"]),
        (SEQ + "2 3 10x;P;S 1 a;S 1 a", ["error subtype S line 1"]),
        (SEQ + "2 3 pbr;g 2 0 ;S 1 a;W 1 2 3 0.5;S 1 a", ["error subtype S line 2"]),
        (SEQ + "2 3 sxs;S 1 a", ["error subtype header"]),
        (SEQ + "2 3 xyz;S 1 a", ["error subtype header"]),
        ("1 3 jns 1 0;2 3 irp;", ["error subtype header"]),
        ("1 3 seq 2 1;2 3 rmm;~ O S 1 3 DNA;S 1 a", ["error subtype header"]),
        ("1 3 seq 2 1;2 4 path;~ O S 1 3 DNA;S 1 a", []),
        ("1 3 own 2 1;2 3 map;~ O S 1 3 DNA;S 1 a", []),
        (SEQ + "2 3 ctg;S 1 a;Q 1 !", ["error subtype Q line 1"]),
        ("1 3 rmp 1 0;2 3 rms;R 9 1 4;O 1", ["error subtype file"]),
        ("1 3 rmp 1 0;2 3 rmm;R 9 1 4;I 1 2;N 2 1 1", ["error lengths N line 1"]),
        (ALN + "2 3 sxs;A 1 1;I 0 1 1 0 1 1", ["error subtype A line 1"]),
        (ALN + "< 1 a 5;< 1 b 9;A 5 9;A 6 9", ["error references A line 2"]),
        (ALN + "< 1 a 5;A 1 0", ["error references A line 1"]),
        ("1 3 lis 1 0;< 1 a 5;L 0;L 2 1 5;L 2 6 1", ["error references L line 3"]),
        (ALIGNMENTS, []),
        (ALIGNMENTS.replace("A 1 0 100 0", "A 2 0 100 0"), ["error references A line 2"]),
        (ALIGNMENTS.replace("C 300", "C 99"), ["error references A line 2"]),
        (ALIGNMENTS.replace("T 1 100", "T 1 99"), ["error trace T line 2"]),
        (ALIGNMENTS.replace("X 2 1 3", "X 1 4"), ["error trace X line 1"]),
        (ALIGNMENTS.replace("D 4", "D 5"), ["warning trace D line 1"]),
    ],
)
def test_each_rule_alone(text, expected):
    stored = text.replace(";", "\n").encode() + b"\n"
    problems = read_vgp(BytesIO(stored), allow_truncated=True).validate()
    assert [f"{each.severity} {each.rule} {each.place}" for each in problems] == expected
    assert vgp.stat(BytesIO(stored)).problems == problems
    validator = Validator(vgp.read_header(BytesIO(stored)))
    for chunk in iter_vgp(BytesIO(stored), chunk_lines=1, allow_truncated=True):
        validator.add(chunk)
    assert validator.problems() == problems
