"""Runs the whole robustness sweep: ``python -m tests.robustness [STUDY ...]``."""

import argparse
import sys
import time
import traceback
from collections import Counter

from tests.robustness.sweep import STUDIES, outcome, point


def sweep(study, seed, points):
    tally = Counter()
    for index in range(points):
        overrides, started = point(study, seed, index), time.process_time()
        try:
            refusal = outcome(study, overrides)
            status, detail = ("refused", str(refusal)) if refusal else ("solved", "")
        except Exception:
            status, detail = "FAILED", traceback.format_exc(limit=-1)
        tally[status] += 1
        print(f"{index:4} {status:8}{time.process_time() - started:6.1f} s  {' '.join(overrides)}")
        if detail:
            print(f"     {detail}", flush=True)
    print(f"{study}: " + ", ".join(f"{count} {status}" for status, count in tally.items()))
    return tally["FAILED"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=STUDIES)
    parser.add_argument("--points", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    sys.exit(sum(sweep(study, options.seed, options.points) for study in options.studies) > 0)
