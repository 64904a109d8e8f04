"""What a check found."""

from collections import Counter
from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """Something seen at one θ.

    `kind` is "gap", "overlap", "wrong law", "wrong multipliers", "no optimum", "wrong centre",
    "wrong lookup" or "inconclusive". `regions` are those concerned, and `detail` says more.

    Examples
    --------
    >>> print(Finding("wrong law", (0.5,), (2,), "x breaks constraint 0 by 0.1"))
    wrong law at θ = (0.5), region 2: x breaks constraint 0 by 0.1
    """

    kind: str
    theta: tuple[float, ...]
    regions: tuple[int, ...]
    detail: str

    def __str__(self) -> str:
        theta = ", ".join(f"{entry:.8g}" for entry in self.theta)
        regions = "".join(f", region {region}" for region in self.regions)
        return f"{self.kind} at θ = ({theta}){regions}: {self.detail}"


@dataclass(frozen=True, repr=False)
class Report:
    """What `Solution.verify` found.

    Attributes
    ----------
    checked : int
        The number of θ tried.
    faults, inconclusive : tuple of Finding
        Where the solution is wrong, and where no solver could settle the matter.

    Examples
    --------
    >>> Report(40, (), ())
    ok: 40 points checked
    """

    checked: int
    faults: tuple[Finding, ...]
    inconclusive: tuple[Finding, ...]

    @property
    def ok(self) -> bool:
        """Whether the independent solver agreed at every θ tried."""
        return self.checked > 0 and not self.faults and not self.inconclusive

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        findings = self.faults + self.inconclusive
        counts = Counter(finding.kind for finding in findings)
        lines = [f"{'ok' if self.ok else 'not ok'}: {self.checked} points checked"]
        for kind, count in counts.items():
            first = next(finding for finding in findings if finding.kind == kind)
            lines.append(f"  {count} × {kind}, such as: {first}")
        return "\n".join(lines)
