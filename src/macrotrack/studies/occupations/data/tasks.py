"""The task content and offshorability of two-digit ISCO-88 occupations."""

import numpy as np
import pandas as pd

from macrotrack.datasets.recipe import RawFiles, Tables, expecting


def read_tasks(raw: RawFiles) -> Tables:
    with expecting(raw.path("isco88.dta"), "a table of task descriptors by ISCO-88 code") as file:
        return task_components(pd.read_stata(file, index_col="isco88"))


def task_components(descriptors: pd.DataFrame) -> Tables:
    """Unit-variance principal components of the complete descriptors of four-digit occupations."""
    values = descriptors.dropna(axis="columns").to_numpy(float)
    standard = (values - values.mean(axis=0)) / values.std(axis=0)
    variances, loadings = np.linalg.eigh(standard.T @ standard / len(standard))
    variances, loadings = variances[::-1], loadings[:, ::-1]
    numbers = np.arange(len(variances))
    signs = np.sign(loadings[np.abs(loadings).argmax(axis=0), numbers])
    scores = pd.DataFrame(
        standard @ loadings * signs / np.sqrt(variances), columns=[f"task{j + 1}" for j in numbers]
    )
    groups = pd.Series(descriptors.index.to_numpy(np.int64) // 100, name="isco")
    return {
        "tasks": scores.groupby(groups).mean().reset_index(),
        "task_variance": pd.DataFrame({"task": numbers + 1, "share": variances / variances.sum()}),
    }


def read_offshorability(raw: RawFiles) -> Tables:
    file = raw.path("source_rti_ofs_mahutga.csv")
    with expecting(file, "a table of offshorability by survey and occupation"):
        scores = pd.read_csv(file)
        danish = scores[scores["dname"] == "dk04"]
        score = danish["offs_score"].to_numpy()
        rescaled = (score - score.min()) / np.ptp(score)
        isco = danish["isco88_code_2dg"].to_numpy(np.int64)
    return {"offshorability": pd.DataFrame({"isco": isco, "offshorability": rescaled})}
