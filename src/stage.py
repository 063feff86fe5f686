"""The stages of dvc.yaml. As a script it runs the code beside it, also in DVC's temporary copies."""

import sys

from macrotrack.cli import main

if __name__ == "__main__":
    sys.exit(main(["stage", *sys.argv[1:]]))
