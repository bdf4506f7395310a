import highspy
import numpy as np
import pytest

import pickbound
from pickbound import formulations
from pickbound.runtime.clock import Clock
from pickbound.solvers.highs import Mip
from pickbound.solvers.linear_form import LinearForm


def test_an_infeasible_start_is_not_dropped_in_silence():
    form = LinearForm(formulations.build(pickbound.generate("routing", picks=4)), Clock(None))
    with pytest.raises(RuntimeError, match="warm start"):
        Mip(form, Clock(None)).solve(np.zeros(len(form.cost)), print, print)


def test_solving_works_after_the_users_highs_chose_other_threads():
    highspy.Highs.resetGlobalScheduler(True)
    theirs = highspy.Highs()
    theirs.silent()
    theirs.setOptionValue("threads", 2)
    theirs.minimize(theirs.addBinary())
    assert pickbound.solve(pickbound.generate("routing"), "mip").status == "optimal"
    highspy.Highs.resetGlobalScheduler(True)
    theirs.clearSolver()
