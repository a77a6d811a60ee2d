"""MixturePEP's settings. Light enough for the parameter table to import."""

from collections.abc import Collection
from dataclasses import dataclass

from ...errors import IllegalParameter

TOOL = "MixturePEP"
MODELS = ("auto", "parametric", "semisupervised", "semiparametric", "components", "adaptive")
FACTORS = ("termini", "missed_cleavages", "mass_error")


@dataclass(frozen=True)
class MixtureOptions:
    model: str = "auto"
    incorrect: str = "auto"
    coefficients: tuple[str, ...] = ()
    factors: tuple[str, ...] = FACTORS
    features: tuple[str, ...] = ()
    skip_features: tuple[str, ...] = ()
    keep_scale: bool = False
    top_hits: int = 5
    min_psms: int = 300
    q_from: str = "auto"
    decoy_ratio: float = 1.0
    fdr: float = 0.01
    bootstrap: int = 100
    seed: int = 1

    def offered(self, names: Collection[str]) -> list[str]:
        """Which of the file's numeric values the user lets the discriminant learn from. Letter case is ignored."""
        held = {name.lower() for name in names}
        for option, given in (("features", self.features), ("skip_features", self.skip_features)):
            if unknown := [name for name in given if name.lower() not in held]:
                raise IllegalParameter(
                    f"-{option} names '{unknown[0]}', which the input lacks. Choose from: {', '.join(sorted(names))}."
                )
        chosen = ({name.lower() for name in self.features} or held) - {name.lower() for name in self.skip_features}
        return [name for name in names if name.lower() in chosen]
