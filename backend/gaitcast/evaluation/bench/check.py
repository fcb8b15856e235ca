"""One line of a benchmark's report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """A measured finding, and whether it is within its limit."""

    name: str
    finding: str
    passed: bool | None = None  # None where there is no limit

    def __str__(self) -> str:
        mark = "" if self.passed is None else "ok" if self.passed else "FAILED"
        return f"{mark:<8}{self.name:<14}{self.finding}"
