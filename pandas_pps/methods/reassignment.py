"""Which clusters a randomization test reassigns, and how."""

from collections.abc import Callable

import numpy as np

from pandas_pps._arrays import Array, Groups
from pandas_pps.estimation.randomization import RandomizationTest, randomization_test
from pandas_pps.intake.study import Study
from pandas_pps.methods.assignment_rule import BalanceRule


class Reassignment:
    """The clusters of one arm and of control change places, while all others keep their arms.

    Attributes
    ----------
    compared : marks those clusters in the study's table.
    treated, blocks : which of them are in the arm, and their blocks.
    """

    def __init__(self, study: Study, arm: int, rule: BalanceRule | None) -> None:
        arms = study.arms
        self.compared: Array = (arms.codes == arm) | (arms.codes == arms.control)
        self.treated: Array = arms.codes[self.compared] == arm
        self.blocks = Groups.of(study.table.blocks.index[self.compared])
        self._rule = None if rule is None else rule.between_two(self.compared, self.treated)

    def test(
        self,
        statistics: Callable[[Array], Array],
        reps: int,
        generator: np.random.Generator,
        batch: int,
    ) -> RandomizationTest:
        """Compare the observed `statistics` with those of other assignments, `batch` at a time."""
        return randomization_test(
            statistics, self.treated, self.blocks, reps, generator, batch, self._rule
        )
