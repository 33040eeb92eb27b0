"""python -m heatseam"""

from heatseam.cli import main

raise SystemExit(main())
