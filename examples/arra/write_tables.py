"""Write all the tables that ``model=arra model.source=files`` reads, filled with made-up data.

python examples/arra/write_tables.py my_data
"""

import argparse
from pathlib import Path

import numpy as np

from macrotrack.studies.multiplier.arra import generator, microdata
from macrotrack.studies.multiplier.arra.settings import ArraSettings
from macrotrack.studies.multiplier.data import stand_in

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path, help="a folder that does not exist yet")
folder = parser.parse_args().folder
if folder.exists():
    parser.error(f"{folder} exists already")

country, random = stand_in(), np.random.default_rng(0)
places = generator.geography(country["counties"], country["centres"]).iloc[::5]
data = generator.generate(places, ArraSettings(source="generated"), random)
folder.mkdir(parents=True)
for name, table in microdata.as_tables(data, random).items():
    table.to_csv(folder / f"{name}.csv", index=False)
