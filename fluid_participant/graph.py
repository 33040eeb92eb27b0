"""An earlier path of `heatseam.linalg.graph`."""

from heatseam.linalg.graph import Cells as Cells
from heatseam.linalg.graph import Graph as Graph
