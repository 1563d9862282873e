"""Multiple constant multiplication: one shared graph of adders for all the taps of a filter."""

from hdlgen.quantize.graphs.cost import graph_cells
from hdlgen.quantize.graphs.search import adder_graph

__all__ = ["adder_graph", "graph_cells"]
