"""Run every benchmark, each in a process of its own."""

import subprocess
import sys

NAMES = (
    "kernel",
    "families",
    "shortcuts",
    "design",
    "process",
    "traffic",
    "scaling",
    "wind",
    "chart",
    "peers",
)

failures = 0
for name in NAMES:
    print(f"\n== {name}", flush=True)
    failures += subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode != 0
sys.exit(bool(failures))
