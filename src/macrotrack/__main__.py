import sys

from macrotrack.cli import main

sys.exit(main())
