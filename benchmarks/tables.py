"""Reading and checking a worker panel of six million rows, beside pandas reading it unchecked."""

import resource
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from macrotrack.datasets.tables import Column, Schema, read_table

PERSONS, YEARS = 500_000, 12
CODES = ("person_id", "firm_id", "occupation")
SCHEMA = Schema(
    "jobs",
    [*(Column(name, "code") for name in CODES), Column("year", "integer"), Column("earnings")],
    key=("person_id", "year"),
    confidential=True,
)


def write_panel(path: Path) -> None:
    random, rows = np.random.default_rng(0), PERSONS * YEARS
    columns = {
        "person_id": np.repeat(np.arange(PERSONS), YEARS),
        "firm_id": random.integers(50_000, size=rows),
        "occupation": random.integers(11, 94, size=rows),
        "year": np.tile(np.arange(1996, 1996 + YEARS), PERSONS),
        "earnings": random.lognormal(12, 0.5, size=rows).round(2),
    }
    csv.write_csv(pa.table(columns), path)


def run() -> dict:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "jobs.csv"
        write_panel(path)
        start = time.process_time()
        ours = read_table(path, SCHEMA)
        seconds = time.process_time() - start
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        start = time.process_time()
        theirs = pd.read_csv(path, dtype=dict.fromkeys(CODES, "str"))
        peer = time.process_time() - start
    pd.testing.assert_frame_equal(ours, theirs)
    print(f"read_table {seconds:.1f} s, peak {peak:.2f} GB; pandas.read_csv {peer:.1f} s")
    return {"seconds": seconds, "peer_seconds": peer, "peak_gb": peak, "speedup": peer / seconds}
