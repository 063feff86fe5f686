"""Two public-use US worker panels, in the layout of a user's flat file."""

import numpy as np
import pandas as pd

from macrotrack.datasets.recipe import RawFiles, Tables, expecting

#: Each cell of the young men's panel: its ISCO group, its label, and the occupations that it pools.
MALES_CELLS = (
    (
        24,
        "Professionals and managers",
        ("Professional, Technical_and_kindred", "Managers, Officials_and_Proprietors"),
    ),
    (41, "Sales and clerical", ("Sales_Workers", "Clerical_and_kindred")),
    (72, "Craftsmen", ("Craftsmen, Foremen_and_kindred",)),
    (82, "Operatives", ("Operatives_and_kindred",)),
    (93, "Labourers", ("Laborers_and_farmers", "Farm_Laborers_and_Foreman")),
    (51, "Service", ("Service_Workers",)),
)


def read_males(raw: RawFiles) -> Tables:
    with expecting(raw.path("Males.csv"), "Vella and Verbeek's panel of young men") as file:
        men = pd.read_csv(file)
        panel = {
            "person_id": men["nr"],
            "year": men["year"],
            "age": (men["exper"] + men["school"] + 6).astype(float),
            "industry": men["industry"],
            "occupation": men["occupation"],
            "earnings": np.exp(men["wage"]),
        }
    return {"males": pd.DataFrame(panel)}


def read_nlswork(raw: RawFiles) -> Tables:
    with expecting(raw.path("nlswork.csv"), "the NLS panel of young women") as file:
        women = pd.read_csv(file)
        panel = {
            "person_id": women["idcode"],
            "year": women["year"] + 1900,
            "age": women["age"],
            "education": women["grade"],
            "industry": women["ind_code"],
            "occupation": women["occ_code"],
            "earnings": np.exp(women["ln_wage"]),
        }
    return {"nlswork": pd.DataFrame(panel)}
