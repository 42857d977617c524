"""The errors that a well-formed problem can end in. Bad input raises ValueError or TypeError."""

from collections.abc import Sequence


class InfeasibleError(ValueError):
    """No plan meets all the constraints. `constraints` describes a set of them that clash."""

    def __init__(self, constraints: Sequence[str]) -> None:
        super().__init__(list(constraints))
        self.constraints = list(constraints)

    def __str__(self) -> str:
        if len(self.constraints) == 1:
            return f"no plan can meet {self.constraints[0]}"
        return "no plan can meet these together: " + "; ".join(self.constraints)


class NoPlanError(TimeoutError):
    """The solve stopped before it found a plan that meets the constraints or ruled one out."""
