"""Tables, plots, the HTML report, comparisons and benchmark campaigns."""

from .comparison import Comparison, compare
from .page import report
from .plots import PLOT_KINDS, plot

__all__ = ["PLOT_KINDS", "Comparison", "compare", "plot", "report"]
