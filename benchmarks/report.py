"""The results of a run: as tables, as JSON and as a chart."""

import dataclasses
import json
import platform
from pathlib import Path

import strandline
from strandline.scan.machine import simd_path
from strandline.streams.pipeline.pool import thread_count


@dataclasses.dataclass
class Race:
    """Times are medians, in seconds."""

    title: str
    ours: float
    others: dict[str, float]
    peers: list[str]  # Those of the others that the ratio is taken against.
    target: float | None = None
    chart: str | None = None
    estimated: list[str] = dataclasses.field(default_factory=list)  # From a part of the work.
    is_against_own: bool = False  # The "peers" are our own code, as no other program was found.

    @property
    def fastest(self) -> str:
        return min(self.peers, key=self.others.__getitem__)

    @property
    def ratio(self) -> float:
        return self.others[self.fastest] / self.ours


def details(races: list[Race]) -> list[str]:
    lines = []
    for race in races:
        lines.append(race.title)
        for name, seconds in {"strandline": race.ours, **race.others}.items():
            lines.append(f"    {name:<46}{seconds:10.4f} s {seconds / race.ours:8.2f}x")
    return lines


def ratios(races: list[Race], earlier: list[Race] | None = None) -> list[str]:
    """Only ratios are compared between runs, since a machine's own speed drifts."""
    before = {race.title: race.ratio for race in earlier or [] if race.peers}
    rows = [["", "peer", "ratio", "target", *["saved", "change"] * (earlier is not None)]]
    for race in filter(lambda race: race.peers, races):
        target = (
            f"{race.target:.3g}" + " MISSED" * (race.ratio < race.target) if race.target else ""
        )
        rows.append([race.title, race.fastest, f"{race.ratio:.2f}", target])
        if saved := before.get(race.title):
            rows[-1] += [f"{saved:.2f}", f"{race.ratio / saved - 1:+.0%}"]
    widths = [max(len(row[at]) for row in rows if at < len(row)) for at in range(len(rows[0]))]
    return ["  ".join(map(str.ljust, row, widths, strict=False)).rstrip() for row in rows]


def save(path: str, races: list[Race], notes: list[str], options: dict[str, float]) -> None:
    run = {
        "strandline": strandline.__version__,
        "python": platform.python_version(),
        "machine": {"kind": platform.machine(), "cpus": thread_count(None), "simd": simd_path()},
        **options,
        "races": [dataclasses.asdict(race) for race in races],
        "notes": notes,
    }
    Path(path).write_text(json.dumps(run, indent=1) + "\n")


def load(path: str) -> list[Race]:
    return [Race(**race) for race in json.loads(Path(path).read_text())["races"]]


def _seconds(time: float) -> str:
    return f"{time:.{0 if time >= 100 else 2}f} s"


def _captions(race: Race) -> tuple[str, str]:
    """Ours and the other's. A figure that is not what it might seem says so."""
    name, factor = race.fastest.partition(",")[0], max(race.ratio, 1 / race.ratio)
    theirs, about = f"{name}, {_seconds(race.others[race.fastest])}", ""
    if race.fastest in race.estimated:
        theirs = (
            f"{name}, estimated at {_seconds(race.others[race.fastest])} from a part of the file"
        )
        about = "about "
    if race.is_against_own:
        theirs += ": our own code, as no peer was found"
    verdict = f"{factor:.{0 if factor >= 10 else 1}f}\N{MULTIPLICATION SIGN}"
    verdict += " faster" if race.ratio >= 1 else " slower"
    return f"strandline, {_seconds(race.ours)}: {about}{verdict}", theirs


def draw(path: str, races: list[Race]) -> None:
    """Those with a label, and every race that a peer wins.

    The slower of each two has the full width, so that jobs of any duration share one scale.
    """
    from matplotlib.figure import Figure

    shown = [
        race
        for race in races
        if race.peers and (race.chart or (race.ratio < 1 and not race.is_against_own))
    ]
    shown.sort(key=lambda race: (race.ratio < 1, not race.title.startswith("pairs")))
    figure = Figure((8.5, 0.5 + 0.46 * len(shown)), layout="constrained")
    ax = figure.subplots()
    for row, race in enumerate(shown):
        ours, theirs = min(1 / race.ratio, 1), min(race.ratio, 1)
        colour, (own_text, other_text) = "#0072b2" if ours < 1 else "#d55e00", _captions(race)
        ax.barh(row - 0.21, ours, 0.4, color=colour)
        is_plain = not race.is_against_own and race.fastest not in race.estimated
        ax.barh(row + 0.21, theirs, 0.4, color="0.82" if is_plain else "none", ec="0.82")
        place, ink = (ours, colour) if ours < 0.6 else (0, "white")
        ax.text(place, row - 0.2, f" {own_text}", va="center", fontsize=9, color=ink)
        ax.text(0, row + 0.22, f" {other_text}", va="center", fontsize=9)
    ax.set_yticks(range(len(shown)), [race.chart or race.title for race in shown], fontsize=9)
    ax.set(xticks=[], xlim=(0, 1.005), ylim=(len(shown) - 0.5, -0.5))
    ax.set_title(f"Time on {thread_count(None)} cores, against the fastest other way found")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    figure.savefig(path, dpi=110)
