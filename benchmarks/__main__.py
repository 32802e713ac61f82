"""Run the benchmarks that are named, or else all, each in a process of its own."""

import subprocess
import sys
import time

NAMES = (
    "kernel",
    "families",
    "shortcuts",
    "direct",
    "design",
    "verdicts",
    "optima",
    "process",
    "traffic",
    "scaling",
    "wind",
    "chart",
    "peers",
)

failed = []
for name in sys.argv[1:] or NAMES:
    print(f"\n== {name}", flush=True)
    start = time.perf_counter()
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode:
        failed.append(name)
    print(f"({time.perf_counter() - start:.0f} s)", flush=True)
sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
