"""What the user should look at before trusting a result."""

from seisbayes.workflow.checks.fit import check_fit
from seisbayes.workflow.checks.result import check_convergence, check_result
from seisbayes.workflow.checks.wells import check_wells

__all__ = ["check_convergence", "check_fit", "check_result", "check_wells"]
