from .estimate import Estimate as Estimate
from .graph import Graph as Graph
