"""Runs contenders in turns under pytest-benchmark, and reports the ratios of their medians."""

import compileall
import gc
import os
import shutil
import statistics
import subprocess
import sys
import time

import pytest
import report

import strandline

LONG = 20  # Seconds. Such a call evens out the machine's noise, and gains little from a warm-up.

_races = []
_notes = []


def pytest_sessionstart():
    """pip compiles the peers to bytecode, but not a package that is installed in place."""
    compileall.compile_dir(os.path.dirname(strandline.__file__), quiet=1)


def pytest_addoption(parser):
    parser.addoption("--scale", type=float, default=1.0, help="multiplies every workload's size")
    parser.addoption("--rounds", type=int, default=5, help="timed calls of each contender")
    parser.addoption("--save", metavar="JSON", help="write the results here")
    parser.addoption("--compare", metavar="JSON", help="show a saved run's ratios beside these")
    parser.addoption("--chart", metavar="PNG", help="draw the README's chart")


def pytest_configure(config):
    """A saved run that cannot be read should not cost a whole new one."""
    path = config.getoption("--compare")
    config.earlier_races = report.load(path) if path else None


@pytest.fixture(scope="session")
def scale(request):
    return request.config.getoption("--scale")


@pytest.fixture
def rows(scale):
    return int(10_000_000 * scale)


@pytest.fixture
def folder(tmp_path):
    """Removed at once, as the files are large."""
    yield tmp_path
    shutil.rmtree(tmp_path)


@pytest.fixture
def race(benchmark, request):
    """``race(title, ours, peers, ...)``: time all of them in turns.

    The ratio is the fastest peer's median over ours, and should reach ``target``. ``others`` are
    only reported. ``times`` multiplies the medians of those that were given only a part of the
    work. ``chart`` is a label for the README's chart, and ``own`` says that the peers are only our
    own code. ``slow`` caps the rounds at three. A peer that takes over five seconds, and twice as
    long as another peer, is timed only once. So is any other contender whose first call takes over
    `LONG` seconds, and by that call.

    A virtual machine may give memory that has been free for a second or two back to its host,
    and touching it again then costs many times more. So that nobody's time depends on who ran
    before, each timed call follows an untimed one by the same contender (except one that takes
    over five seconds), or else ``idle`` seconds of rest.
    """

    def run(
        title,
        ours,
        peers,
        *,
        others=None,
        target=None,
        idle=0,
        times=None,
        chart=None,
        slow=False,
        own=False,
    ):
        contenders = {**peers, **(others or {})}
        factors, taken = times or {}, {name: [] for name in contenders}
        results = []  # Held until the clock has stopped: freeing a result is not loading it.

        def tidy(contender):
            if hasattr(contender, "tidy"):
                contender.tidy()

        def seconds_of(contender):
            tidy(contender)
            start = time.perf_counter()
            results.append(contender())
            return time.perf_counter() - start

        def warm_up(contender, earlier=()):
            results.clear()
            gc.collect()
            time.sleep(idle)
            return seconds_of(contender) if not idle and min(earlier, default=0) < 5 else 0

        def everyone_else():
            fastest = min((min(taken[name], default=0) for name in peers), default=0)
            for name, contender in contenders.items():
                too_long = min(max(5, 2 * fastest), LONG) if name in peers else LONG
                if min(taken[name], default=0) > too_long:
                    continue
                if (seconds := warm_up(contender, taken[name])) <= LONG:
                    results.clear()
                    seconds = seconds_of(contender)
                taken[name].append(seconds)
            warm_up(ours)
            results.clear()
            tidy(ours)

        rounds = min(request.config.getoption("--rounds"), 3 if slow else 99)
        benchmark.pedantic(lambda: results.append(ours()), setup=everyone_else, rounds=rounds)
        median = benchmark.stats.stats.median
        medians = {name: statistics.median(taken[name]) * factors.get(name, 1) for name in taken}
        benchmark.extra_info.update(medians)
        _races.append(
            report.Race(title, median, medians, list(peers), target, chart, list(factors), own)
        )
        return median, medians

    return run


@pytest.fixture
def note():
    """Add a line to the report."""
    return _notes.append


@pytest.fixture
def peak_memory():
    """Run a script in a new process; give its peak resident MiB and what it printed."""
    if not os.path.exists("/proc/self/status"):
        pytest.skip("peak memory is read from /proc")
    peak = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"

    def run(script):
        command = [sys.executable, "-c", "import strandline\n" + script + peak]
        *printed, kibibytes = subprocess.check_output(command, text=True).split()
        return int(kibibytes) / 1024, printed

    return run


def pytest_terminal_summary(terminalreporter, config):
    sections = {
        "medians, and their ratio to strandline's": report.details(_races),
        "other figures": _notes,
        "strandline against the fastest peer": report.ratios(_races, config.earlier_races),
    }
    for title, lines in sections.items():
        terminalreporter.section(title)
        for line in lines:
            terminalreporter.write_line(line)
    if path := config.getoption("--save"):
        options = {name: config.getoption(name) for name in ("scale", "rounds")}
        report.save(path, _races, _notes, options)
    if path := config.getoption("--chart"):
        report.draw(path, _races)
