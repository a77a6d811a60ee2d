"""What the user has asked for."""

from dataclasses import dataclass, field
from typing import Any

from ...errors import IllegalParameter
from ...estimation import METHODS
from ...pipeline.grouping import Grouping
from ...pipeline.inputs import Reading
from ...psms.search import PEP, PEPTIDE_PEP, PEPTIDE_Q_VALUE, Q_VALUE

TOOL = "TransferPEP"
_MAIN_SCORES = {
    ("psm", "q-value"): Q_VALUE,
    ("psm", "pep"): PEP,
    ("peptide", "q-value"): PEPTIDE_Q_VALUE,
    ("peptide", "pep"): PEPTIDE_PEP,
}


@dataclass(frozen=True)
class Fitting:
    """The arguments of `estimation.fit_search`."""

    method: str = "auto"
    case: int | str = "auto"
    bandwidth: float | None = None
    plus_one: bool = False
    decoy_ratio: float = 1.0

    def __post_init__(self) -> None:
        _check_choice("method", self.method, METHODS)


@dataclass(frozen=True)
class Settings:
    reading: Reading = field(default_factory=Reading)
    grouping: Grouping = field(default_factory=Grouping)
    fitting: Fitting = field(default_factory=Fitting)
    level: str = "psm"
    main_score: str = "q-value"
    fdr: float = 0.01

    def __post_init__(self) -> None:
        _check_choice("level", self.level, ("psm", "peptide"))
        _check_choice("main_score", self.main_score, ("q-value", "pep", "keep"))
        if not 0 < self.fdr <= 1:
            raise IllegalParameter(f"-fdr cannot be {self.fdr}. Give a rate above 0 and at most 1, such as 0.01.")
        if self.main_score == "pep" and self.fitting.method.endswith("_fdr"):
            raise IllegalParameter(
                f"-method {self.fitting.method} gives no PEP. Choose -main_score q-value, or another method."
            )

    @property
    def main_score_name(self) -> str | None:
        return _MAIN_SCORES.get((self.level, self.main_score))

    def parameters(self) -> dict[str, Any]:
        """The settings under the names of their flags."""
        listed = self.grouping.proteins
        return {
            "groups": list(self.grouping.groups),
            "group_proteins": None if listed is None else len(listed),
            **vars(self.fitting),
            **vars(self.reading),
            "level": self.level,
            "main_score": self.main_score,
            "fdr": self.fdr,
        }


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise IllegalParameter(f"-{name} cannot be '{value}'. Choose from: {', '.join(choices)}.")
