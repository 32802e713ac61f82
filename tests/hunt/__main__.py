"""Search seeded random studies for false passes. The exit code is 1 if there is a finding."""

import argparse
import multiprocessing
import secrets
import sys
import textwrap
import time
from collections import Counter

# The tests' settings: one BLAS thread, quick compiling, and a compile cache of their own.
import tests.conftest  # noqa: F401
from tests.hunt.draw import plan
from tests.hunt.hunt import hunt


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.hunt", description=__doc__)
    parser.add_argument("--designs", type=int, default=5000, help="about how many to draw")
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6))
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--study", type=int, help="run only this study of the same hunt")
    options, start = parser.parse_args(), time.perf_counter()
    if options.designs < 1 or options.seed < 0 or options.processes < 1:
        parser.error("--designs and --processes must be 1 or more, and --seed 0 or more")
    outlines = [o for o in plan(options.designs, options.seed) if options.study in (None, o.number)]
    if not outlines:
        parser.error(f"this hunt has no study {options.study}")
    same_hunt = f"--designs {options.designs} --seed {options.seed}"
    print(f"Hunting in {len(outlines)} studies, with {same_hunt}", flush=True)
    results = []
    for result in _results(outlines, options.processes):
        results.append(result)
        _show(result, same_hunt)
    _summarise(results, same_hunt, time.perf_counter() - start)
    return int(any(result.findings for result in results))


def _results(outlines, processes):
    # A process keeps all that it has compiled, so it is replaced after some studies.
    with multiprocessing.get_context("spawn").Pool(processes, maxtasksperchild=12) as pool:
        yield from pool.imap_unordered(hunt, outlines)


def _show(result, same_hunt):
    outline = result.outline
    parts = [" + ".join(outline.kinds), outline.regime, f"{outline.tolerances} tolerances"]
    times = ", ".join(f"{part} {seconds:.0f} s" for part, seconds in result.seconds.items())
    print(
        f"Study {outline.number}: {', '.join([*parts, *outline.searches])}; "
        f"{result.verdicts.total()} designs, {len(result.findings)} findings ({times})"
    )
    for finding in result.findings:
        label = "FALSE PASS" if finding.false_pass else "FINDING"
        print(f"  {label}, {finding.kind} ({same_hunt} --study {outline.number})")
        print(textwrap.indent(f"{finding.detail}\n\n{finding.config}", "    "))
    sys.stdout.flush()


def _summarise(results, same_hunt, seconds):
    verdicts = sum((result.verdicts for result in results), Counter())
    findings = [finding for result in results for finding in result.findings]
    passes = Counter(finding.kind for finding in findings if finding.false_pass)
    kinds = Counter(f"{f.kind} (false passes: {passes[f.kind]})" for f in findings)
    coverage = Counter()
    for result in results:
        coverage.update(dict.fromkeys(result.features, result.verdicts.total()))
    sections = {
        "Designs in studies with each feature": coverage,
        "Unknown verdicts": sum((result.unknowns for result in results), Counter()),
        "Findings": kinds,
    }
    for title, counts in sections.items():
        print(f"\n{title}:" + ("" if counts else " none"))
        for name, count in sorted(counts.items()):
            print(f"{count:7}  {name}")
    counts = ", ".join(f"{verdicts[verdict]} {verdict}" for verdict in ("pass", "fail", "unknown"))
    print(f"\n{verdicts.total()} designs ({counts}) and {len(findings)} findings", end=" ")
    print(f"in {seconds:.0f} s, with {same_hunt}")


if __name__ == "__main__":
    sys.exit(main())
