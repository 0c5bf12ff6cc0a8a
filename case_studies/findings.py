"""Findings in words, as a comparison that a study passes or fails."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from case_studies.harness import Comparison


def findings(evidence: Mapping[str, ArrayLike]) -> Comparison:
    """A finding is 1 if there is evidence and all of it is true, and 0 if not."""
    holds = [int(np.size(facts) > 0 and np.all(facts)) for facts in evidence.values()]
    rows = {"finding": list(evidence), "expected": 1, "computed": holds, "tolerance": 0.0}
    return Comparison("Findings of the thesis (1: confirmed)", pd.DataFrame(rows))
