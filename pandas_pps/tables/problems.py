"""Problems found in a table, gathered so that they are told all at once."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal, NoReturn, get_args

import numpy as np

from pandas_pps._arrays import Array
from pandas_pps.errors import DesignError, warn

Severity = Literal["error", "warning", "note"]


def plain(value: Any) -> Any:
    """A NumPy scalar as a Python one, which prints without its type."""
    return value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value


def some(values: Iterable[Any], *, most: int = 5) -> str:
    """The first few values, for a message."""
    values = values if isinstance(values, np.ndarray) else list(values)
    count = len(values)
    shown = [repr(plain(value)) for value in islice(values, most)]
    return ", ".join(shown) + (f" and {count - len(shown):,} more" if count > len(shown) else "")


def counted(count: float, noun: str) -> str:
    """As in "1 cluster" and "2 strata"."""
    plural = noun.replace("stratum", "strata") if noun.endswith("stratum") else noun + "s"
    return f"{int(count):,} {noun if count == 1 else plural}"


def check_choice(name: str, value: object, *literals: Any) -> None:
    """Refuse a value that none of the `Literal` types holds."""
    choices = [choice for literal in literals for choice in get_args(literal)]
    if not isinstance(value, str) or value not in choices:
        raise DesignError(f"{name}={value!r} is not known. Choose from {some(choices, most=9)}.")


def check_count(name: str, value: Any) -> int:
    """`value` as a whole number of at least one."""
    number = plain(value)
    if type(number) not in (int, float) or not number >= 1 or number % 1:
        raise DesignError(f"{name} must be a whole number of at least 1, not {number!r}.")
    return int(number)


@dataclass(frozen=True)
class Problem:
    """One row of `check()`."""

    severity: Severity
    problem: str
    message: str
    mend: str
    column: str = ""
    clusters: Array | tuple[()] = ()

    def __str__(self) -> str:
        return f"{self.message} {self.mend}".strip()


@dataclass
class Report:
    """Collects problems. A lenient report lets the work go on, as well as it can, past errors."""

    lenient: bool = False
    problems: list[Problem] = field(default_factory=list)

    def add(
        self,
        severity: Severity,
        problem: str,
        message: str,
        mend: str,
        column: object = "",
        clusters: Array | tuple[()] = (),
    ) -> None:
        """Record a problem, once."""
        if not any(message == known.message for known in self.problems):
            self.problems.append(Problem(severity, problem, message, mend, str(column), clusters))

    @property
    def errors(self) -> list[Problem]:
        """The problems that stop an estimate."""
        return [problem for problem in self.problems if problem.severity == "error"]

    def checkpoint(self) -> None:
        """Raise the errors so far, unless lenient."""
        if not self.lenient and self.errors:
            self.stop()

    def stop(self) -> NoReturn:
        """Raise the errors so far: nothing more can be done."""
        texts = [str(problem) for problem in self.errors]
        if len(texts) > 1:
            texts.insert(0, f"The table has {len(texts)} problems.")
        raise DesignError("\n- ".join(texts))

    def fail(self, problem: str, message: str, mend: str, column: object = "") -> NoReturn:
        """Record an error that nothing can go on from."""
        self.add("error", problem, message, mend, column)
        self.stop()

    def finish(self) -> None:
        """Raise the errors, or else issue the warnings. Notes are for `check()` alone."""
        self.checkpoint()
        for problem in self.problems:
            if problem.severity == "warning":
                warn(str(problem))
