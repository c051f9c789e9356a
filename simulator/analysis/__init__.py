"""Statistics on any price, demand or storage series, real or simulated.

Each function takes AEMO's files, plain tables, a result folder, `Results` or a DataFrame,
and returns an `Analysis`. docs/tasks/analysis.md describes them.
"""

from simulator.analysis.earnings import hydro
from simulator.analysis.marginal import marginal_revenue
from simulator.analysis.periodicity import coherence
from simulator.analysis.premiums import premium
from simulator.analysis.price_index import wepi
from simulator.analysis.result import Analysis
from simulator.analysis.trace_fit import fit_traces
from simulator.analysis.water import water_value

__all__ = [
    "Analysis",
    "coherence",
    "fit_traces",
    "hydro",
    "marginal_revenue",
    "premium",
    "water_value",
    "wepi",
]
