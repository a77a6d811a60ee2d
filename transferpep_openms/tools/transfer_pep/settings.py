"""What the user has asked for."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...errors import IllegalParameter
from ...estimation import METHODS
from ...pipeline.database import Database
from ...pipeline.grouping import Grouping
from ...pipeline.inputs import Reading
from ...psms.protein_selectors import NEEDS_ALL
from ...psms.search import PEP, PEPTIDE_PEP, PEPTIDE_Q_VALUE, Q_VALUE
from ...psms.selectors import Spec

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
        if self.method not in METHODS:
            raise IllegalParameter(f"-method cannot be '{self.method}'. Choose from: {', '.join(METHODS)}.")


@dataclass(frozen=True)
class Settings:
    reading: Reading = field(default_factory=Reading)
    grouping: Grouping = field(default_factory=Grouping)
    fitting: Fitting = field(default_factory=Fitting)
    level: str = "psm"
    main_score: str = "q-value"
    fdr: float = 0.01
    lookalikes: str = "count"
    database: Database | None = None

    def __post_init__(self) -> None:
        if self.main_score == "pep" and self.fitting.method.endswith("_fdr"):
            raise IllegalParameter(
                f"-method {self.fitting.method} gives no PEP. Choose -main_score q-value, or another method."
            )

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Settings":
        """From the values of the tool's parameters."""
        return cls(
            Reading.of(values),
            Grouping.of(values),
            Fitting(
                values["method"], values["case"], values["bandwidth"] or None, values["plus_one"], values["decoy_ratio"]
            ),
            values["level"],
            values["main_score"],
            values["fdr"],
            values["lookalikes"],
            Database(values["database"]) if values["database"] else None,
        )

    @property
    def main_score_name(self) -> str | None:
        return _MAIN_SCORES.get((self.level, self.main_score))

    @property
    def examined_specs(self) -> list[Spec]:
        """Those whose hits are examined for look-alikes: the ones that select by proteins."""
        specs = self.grouping.specs if self.lookalikes != "off" else ()
        return [spec for spec in specs if any(each.kind in NEEDS_ALL for each in spec.selectors)]

    @property
    def uses_descriptions(self) -> bool:
        return any(each.kind == "description" for spec in self.grouping.specs for each in spec.selectors)

    @property
    def fingerprint(self) -> str | None:
        """That of the database, if there is one and the results depend on it."""
        return self.database.fingerprint if self.database and (self.examined_specs or self.uses_descriptions) else None

    def descriptions(self) -> Mapping[str, str]:
        """The database's, if a group needs them."""
        return self.database.descriptions() if self.database and self.uses_descriptions else {}

    def parameters(self) -> dict[str, Any]:
        """The settings under the names of their flags."""
        listed = self.grouping.proteins
        return {
            "groups": list(self.grouping.groups),
            "group_proteins": None if listed is None else len(listed),
            "database": self.database and os.path.basename(self.database.path),
            "lookalikes": self.lookalikes,
            **vars(self.fitting),
            **vars(self.reading),
            "level": self.level,
            "main_score": self.main_score,
            "fdr": self.fdr,
        }
