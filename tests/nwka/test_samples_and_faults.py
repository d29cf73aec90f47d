import gzip
from io import BytesIO

import pytest
from support import CODECS, Trickle
from tree_samples import contents, load

from strandline import Nwka, ParseError, iter_nwka, read, read_nwka

CHAIN = b"#NEXUS\nbegin trees;\ntranslate 1 a, 2 b;\n" + b"".join(
    b'tree STATE_%d [&lnP=%d] = [&R] (1[&k%d="x"]:%d,2:1);\n' % (n, n, n % 3, n) for n in range(50)
)


@pytest.mark.parametrize("chunk_size", [1, None])
@pytest.mark.parametrize(
    ("text", "words", "line", "column"),
    [
        ("(x,y);\n(A,(B,C);", "tree 2: a semicolon .* 1 parenthesis open", 2, 9),
        ("(x,y);\r\n\r(A,B));", "tree 2: a parenthesis closes", 3, 6),
        ("(x,y);(A,B)\n(C,D);", "tree 2: a parenthesis opens", 2, 1),
        ("(A:1(B,C));", "tree 1: a parenthesis opens", 1, 5),
        ("(x,y); A,B;", "tree 2: a comma", 1, 9),
        ("(x,y);\n((A,B\n", "tree 2: truncated.*2 parentheses open.*allow_truncated", 2, 6),
        ("A", "tree 1: truncated", 1, 2),
        ("(x,y);\n('A,B);\n(C,D);\n", "tree 2: a quote is never closed", 2, 2),
        ("('A,B);\n('C',D);\n", "tree 1: text follows a closing quote", 2, 3),
        ("(A,B)'x'y;", "closing quote", 1, 9),
        ("(A[&k=1,B);\n(C,D);\n", "tree 1: a bracket is never closed", 1, 3),
        ("(A],B);", "tree 1: a bracket closes", 1, 3),
        ("(A,B);\n [open\n(C,D);\n", "a bracket is never closed", 2, 2),
        ("(A,B);" * 20 + "\n(C,\0D);", "NUL", 2, 4),
        ("#NEXUS\nbegin trees;\ntree t = (A,B)", "tree 1: truncated", 3, 15),
        ("#NEXUS\nbegin trees;\ntree t = ((A,B):1\nEnd;", "tree 1: .* 1 parenthesis open", 3, 18),
        ("#NEXUS\nbegin trees;\ntree t = (A,B)\ntree u = (A,B);", "a parenthesis opens", 4, 10),
        ("#NEXUS\nbegin trees;\ntree t (A,B);", "tree 1: expected '='", 3, 8),
        ("#NEXUS\nbegin trees;\ntree t = ;", "tree 1: expected a tree", 3, 10),
        ("#NEXUS\nbegin trees;\ntranslate 1 a,", "truncated", 3, 1),
        ("#NEXUS\nbegin trees;\ntranslate 1 a\ntree t = (1,2);", "TRANSLATE takes", 4, 1),
        ("#NEXUS\nbegin trees;\ntranslate 1 a, 1 b;", "two names", 3, 16),
        ("#NEXUS\nbegin trees;\ntranslate 1 'a, 2 b;", "quote is never closed", 3, 13),
        ("tread 'trees'\n(a (b c));", "TNT", 1, None),
        ("Iteration\tPrior\n0\t-1.5\n", "a log with no column of trees", 1, None),
        ("Iteration\tpsi\n0\t(a,b);\n1\t(a,(b;\n", "tree 2: a semicolon", 3, 8),
        ("Iteration\tpsi\n0\t(a,b);\n1\t(a,\n2\t(a,b);", "tree 2: the tree is not complete", 3, 6),
        ("Iteration\tpsi\tx\n0\t(a,b);\n", "tree 1: the row does not have a cell", 2, 9),
        ("Iteration\tpsi\n0\t(a,b);\t7\n", "tree 1: the row does not have a cell", 2, 10),
        ("Iteration\tpsi\n0\t(a,b);(c,d);\n", "tree 1: text follows the tree", 2, 9),
        ("Iteration\tpsi\n0\t(a,b);\n10", "tree 2: truncated.*allow_truncated", 3, 3),
        ("(a,b); -Ploglik = 28.3\n(a,b));, with -loglik 3\n", "tree 2: a parenthesis closes", 2, 6),
        ("(a:1,b:2):0,5;", "perhaps a decimal comma", 1, 12),
        ('{"tree": "(a,b);"}', "jplace", 1, None),
    ],
)
def test_faults_are_located(text, words, line, column, chunk_size):
    with pytest.raises(ParseError, match=words) as caught:
        load(text, chunk_size=chunk_size)
    assert (caught.value.line, caught.value.column) == (line, column)


@pytest.mark.parametrize("codec", CODECS)
def test_any_codec_and_pipe(codec):
    data = read(Trickle(CODECS[codec](CHAIN)), chunk_size=64, threads=3)
    assert contents(data) == contents(load(CHAIN))
    assert (data.keys, data.variant) == (["k0", "k1", "k2"], "nexus")


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"burnin": 45}, range(45, 50)),
        ({"burnin": 0.58, "thin": 7}, range(29, 50, 7)),
        ({"thin": 20}, [0, 20, 40]),
    ],
)
def test_burnin_and_thinning(options, kept):
    data = read_nwka(Trickle(CHAIN), chunk_size=100, **options)
    assert data.trees["number"].tolist() == [n + 1 for n in kept]
    assert contents(data) == contents(load(CHAIN)[list(kept)])


def test_a_burnin_that_leaves_nothing():
    with pytest.raises(ValueError, match=r"burnin=50 .* leaves none of the 50 trees"):
        load(CHAIN, burnin=50)


@pytest.mark.parametrize("options", [{"burnin": -1}, {"burnin": 1.0}, {"thin": 0}])
def test_bad_sampling_is_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        load(CHAIN, **options)


@pytest.mark.parametrize("chunk_size", [10, None])
def test_chunks_have_the_size_asked_for(chunk_size):
    chunks = list(iter_nwka(BytesIO(CHAIN), chunk_trees=16, chunk_size=chunk_size, threads=2))
    assert list(map(len, chunks)) == [16, 16, 16, 2]
    assert contents(Nwka.concat(chunks)) == contents(load(CHAIN))


def test_the_trees_before_a_fault_are_yielded():
    chunks = iter_nwka(BytesIO(b"(a,b);(c,d);(e,f));(g,h);"))
    assert len(next(chunks)) == 2
    with pytest.raises(ParseError, match="tree 3"):
        next(chunks)


def test_a_running_chain_cut_anywhere():
    start = CHAIN.index(b"tree STATE_2")
    for stop in range(start + 1, CHAIN.index(b";", start) + 1):
        with pytest.raises(ParseError, match=r"truncated.*allow_truncated"):
            load(CHAIN[:stop])
        assert len(load(CHAIN[:stop], allow_truncated=True)) == 2
    assert len(load(CHAIN[:-5], allow_truncated=True, burnin=0.5)) == 25


def test_a_cut_gzip_chain():
    cut = gzip.compress(CHAIN, 0)[:1000]
    with pytest.raises(ParseError, match="truncated"):
        load(cut)
    assert len(load(cut, allow_truncated=True)) == cut.count(b");")


def test_an_open_quote_is_no_cut():
    with pytest.raises(ParseError, match="quote"):
        load("(a,b);\n('c,d);\n(e,f);\n", allow_truncated=True)


def test_five_million_opening_parentheses():
    with pytest.raises(ParseError, match=r"truncated.*5,000,000 parentheses"):
        load(b"(" * 5_000_000)
