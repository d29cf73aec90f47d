"""``make demo``: makes a million-row pairs file, loads it, and prints the table and the rate."""

import os
import sys
import time
from pathlib import Path

import pairs_workload

import strandline

path = pairs_workload.plain(1_000_000)
megabytes = path.stat().st_size / 1e6
for attempt in ("first", "second"):
    start = time.perf_counter()
    pairs = strandline.read_pairs(path)
    seconds = time.perf_counter() - start
    if attempt == "first":
        print(pairs, end="\n\n")
    print(
        f"{attempt} load: {megabytes:.0f} MB in {seconds:.3f} s, "
        f"{len(pairs) / seconds / 1e6:.1f} million rows/s, {megabytes / seconds:,.0f} MB/s"
    )
    del pairs
file, command = map(os.path.relpath, (path, Path(sys.executable).with_name("strandline")))
print(f"\nThe file is {file}. Try this next:\n  {command} info {file}")
