"""python src/run.py model=rank experiment=zlb: the same as `macrotrack run`."""

import sys

from macrotrack.cli import main

if __name__ == "__main__":
    sys.exit(main(["run", *sys.argv[1:]]))
