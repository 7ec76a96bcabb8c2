"""The bridge to R's PSpower (doi:10.32614/CRAN.package.PSpower), and the evidence that we agree.

PSpower is the R package and pspower is this one; "we" and "our" mean the latter. R runs in a
process of its own, through rpy2, and only when a function here needs it.

Running R
    `installation` finds R, `diagnosis` words what is missing, `session` and `worker` are the two
    ends of the conversation with R, and `r_tables` asks it for a table of results. `bridge` gives
    R's three functions our arguments.
Comparing one answer
    `judge` gives the verdict. It uses `register` (the known differences), `referee` (a third,
    independent calculation) and `monte_carlo` (the error of what R simulates). `comparison` applies
    it to a user's result or study, and `saved` to a result that was saved in R.
Comparing everything, which is called the parity run
    `designs`, `design_catalog` and `random_designs` list the calls, `recording` holds R's answers
    to them, `parity_run` judges them all, and `parity_summary` sums them up.
"""

from pspower.r_compat.bridge import RResult, overlap_coef, power_cox, power_ps
from pspower.r_compat.comparison import Comparison, compare
from pspower.r_compat.diagnosis import Diagnosis
from pspower.r_compat.errors import RError, RUnavailableError
from pspower.r_compat.parity_run import Parity, parity
from pspower.r_compat.saved import study_from_rds
from pspower.r_compat.session import doctor

__all__ = [
    "Comparison",
    "Diagnosis",
    "Parity",
    "RError",
    "RResult",
    "RUnavailableError",
    "compare",
    "doctor",
    "overlap_coef",
    "parity",
    "power_cox",
    "power_ps",
    "study_from_rds",
]
