"""Run the named benchmarks, or all of them. A benchmark is a module here with a ``run()``."""

import argparse
import importlib
import json
import pkgutil
import subprocess
import sys
from pathlib import Path


def main() -> None:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    names = [module.name for module in modules if not module.name.startswith("_")]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("name", nargs="?", choices=names)
    name = parser.parse_args().name
    if name:
        print(json.dumps(importlib.import_module(f"benchmarks.{name}").run()))
        return
    # One process each, so that none inherits another's memory or warm caches.
    codes = [subprocess.call([sys.executable, "-m", "benchmarks", name]) for name in names]
    sys.exit(any(codes))


if __name__ == "__main__":
    main()
