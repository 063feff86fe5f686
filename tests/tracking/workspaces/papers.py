"""Small workspaces with the authors' own stages."""

import yaml

from macrotrack.tracking.workspaces.creation import create_workspace
from tests.projects import Sandbox

#: Found in the raw data, in the cleaned data, and in every table that is made from them.
SECRET = "123456.789"

FILES = {
    "data/survey.csv": f"income\n{SECRET}\n-1\n2\n",
    "code/helpers.py": "def kept(line):\n    return not line.startswith('-')\n",
    "code/clean.py": (
        "from helpers import kept\n\n"
        "lines = open('data/survey.csv').readlines()\n"
        "open('data/clean.csv', 'w').writelines(filter(kept, lines))\n"
    ),
    "code/table.py": (
        "import json\n\n"
        "run = 'experiments/runs/fit/base/'\n"
        "count = json.load(open(run + 'metrics.json'))['count']\n"
        "open('results/table.tex', 'w').write(f'{count} & ' + open(run + 'tables/incomes.csv').read())\n"
    ),
    "models/incomes.py": (
        "from pathlib import Path\n\nimport pandas as pd\n\n\n"
        "def fit(data: Path = Path('data/clean.csv'), scale: float = 1.0):\n"
        "    table = pd.read_csv(data)\n"
        "    return {'count': len(table) * scale, 'incomes': table}\n"
    ),
    "conf/model/incomes.yaml": "definition: models.incomes:fit\n",
    "experiments/fit.yaml": "runs:\n  base: model=incomes label=base\n",
    "results/.keep": "",
}
STAGES = {
    "clean": {
        "cmd": "python code/clean.py",
        "deps": ["code/clean.py", "code/helpers.py", "data/survey.csv"],
        "outs": ["data/clean.csv"],
    },
    "fit": {
        "cmd": "macrotrack stage sweep fit",
        "deps": [
            *("experiments/fit.yaml", "conf/config.yaml", "conf/model/incomes.yaml"),
            *("models/incomes.py", "data/clean.csv"),
        ],
        "outs": ["experiments/runs/fit"],
    },
    "table": {
        "cmd": "python code/table.py",
        "deps": ["code/table.py", "experiments/runs/fit"],
        "outs": ["results/table.tex"],
    },
}


class Paper(Sandbox):
    def write(self, files):
        for name, text in files.items():
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            (self.root / name).write_bytes(text.encode())

    def define(self, stages):
        self.write({"dvc.yaml": yaml.safe_dump({"stages": stages}, sort_keys=False)})

    def declare(self, *entries):
        listed = [
            {"file": e, "redistributable": True} if isinstance(e, str) else e for e in entries
        ]
        self.write({"data/own_files.yaml": yaml.safe_dump(listed)})


def new_paper(root, files=FILES, stages=STAGES):
    create_workspace(root)
    paper = Paper(root)
    paper.write(files)
    paper.define(stages)
    return paper


def holding(folder, text):
    """The files below a folder whose names or bytes hold the text."""
    files = {
        file.relative_to(folder).as_posix(): file for file in folder.rglob("*") if file.is_file()
    }
    return [
        name for name, file in files.items() if text in name or text.encode() in file.read_bytes()
    ]
