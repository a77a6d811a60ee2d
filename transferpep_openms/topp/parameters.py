"""The parameter table of a tool, and the rules for its values."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ..errors import IllegalParameter
from ..outputs import FOLDER_FORMAT

Kind = Literal["string", "int", "double", "bool", "input-file", "output-file"]

# OpenMS and KNIME hold an int in 32 bits.
INT_RANGE = range(-(2**31), 2**31)


@dataclass(frozen=True)
class Parameter:
    """One row of the table. A colon in `name` makes a section; `formats` are extensions, the default first."""

    name: str
    kind: Kind
    default: Any
    description: str
    is_list: bool = False
    required: bool = False
    advanced: bool = False
    choices: Sequence[str] = ()
    minimum: float | None = None
    maximum: float | None = None
    formats: Sequence[str] = ()
    takes_both_forms: bool = False  # a switch that may stand alone, or before 'true' or 'false', whatever its default
    is_single_in_cwl: bool = False  # a list of inputs that released CWL jobs give as one File

    def __post_init__(self) -> None:
        # Each of these would spoil a descriptor without a word from the program that reads it.
        if not re.fullmatch(r"[A-Za-z]\w*(:[A-Za-z]\w*)*", self.name, re.ASCII) or "__" in self.name:
            raise ValueError(f"'{self.name}' cannot name a parameter: use letters, digits and single underscores")
        if any("," in choice for choice in self.choices):
            raise ValueError(f"A choice of -{self.name} holds a comma, which separates choices in an INI file")
        if self.is_number and not self.is_list and (self.default is None or not math.isfinite(self.default)):
            raise ValueError(f"-{self.name} needs a finite default, or KNIME drops it")

    @property
    def is_number(self) -> bool:
        return self.kind in ("int", "double")

    @property
    def is_file(self) -> bool:
        return self.kind in ("input-file", "output-file")

    @property
    def takes_folders(self) -> bool:
        return FOLDER_FORMAT in self.formats

    @property
    def is_flag(self) -> bool:
        """A flag takes no value. In TOPP a switch that is on by default is no flag: it takes 'true' or 'false'."""
        return self.kind == "bool" and not self.default

    @property
    def words(self) -> Sequence[str]:
        """The only texts that it takes, if there are such."""
        return ("true", "false") if self.kind == "bool" else self.choices

    @property
    def initial(self) -> Any:
        """The default, in the type that `parse` gives."""
        if self.is_list:
            return list(self.default or ())
        if self.kind == "bool":
            return bool(self.default)
        if self.kind == "double":
            return float(self.default)
        return "" if self.default is None else self.default

    def parse(self, texts: Sequence[str]) -> Any:
        """Return the value that `texts` spell, or raise `IllegalParameter`."""
        if self.is_list:
            # Workflow engines write an empty text for a port or a list that is left alone.
            return [self._parse_one(text) for text in texts if text]
        if len(texts) > 1:
            raise IllegalParameter(
                f"-{self.name} takes one value, but '{texts[1]}' follows '{texts[0]}'. Quote a value that holds spaces."
            )
        return self._parse_one(texts[0] if texts else "")

    def _parse_one(self, text: str) -> Any:
        if self.is_number:
            return self._parse_number(text)
        if self.words and text not in self.words and not (text == "" and self.initial == ""):
            raise IllegalParameter(f"-{self.name} cannot be '{text}'. Choose from: {', '.join(self.words)}.")
        if "\0" in text:
            raise IllegalParameter(f"The value of -{self.name} holds a null character. Remove it.")
        return text == "true" if self.kind == "bool" else text

    def _parse_number(self, text: str) -> float:
        try:
            number = int(text) if self.kind == "int" else float(text)
        except ValueError:
            number = math.nan
        if isinstance(number, float) and not math.isfinite(number):
            wanted = "a whole number" if self.kind == "int" else "a number, written with a decimal point"
            raise IllegalParameter(f"-{self.name} cannot be '{text}'. Give {wanted}.")
        if (self.minimum is not None and number < self.minimum) or (self.maximum is not None and number > self.maximum):
            raise IllegalParameter(f"-{self.name} cannot be {text}. Give a number that is {self.range_in_words()}.")
        if self.kind == "int" and number not in INT_RANGE:
            raise IllegalParameter(f"-{self.name} cannot be {text}. Give a number within ±{INT_RANGE[-1]}.")
        return number

    def range_in_words(self) -> str:
        limits = (("at least", self.minimum), ("at most", self.maximum))
        return " and ".join(f"{words} {limit}" for words, limit in limits if limit is not None)


def spell(value: Any) -> str:
    """Return the text that `Parameter.parse` reads as `value`."""
    return str(value).lower() if isinstance(value, bool) else str(value)


# Every TOPP tool has these, on its command line and in its INI file.
COMMON = (
    Parameter("log", "string", "", "File to which the messages of the run are appended.", advanced=True),
    Parameter(
        "debug",
        "int",
        0,
        "With 1 or more, the log also gives the parameters, the time of each step and the origin of an error.",
        advanced=True,
        minimum=0,
    ),
    Parameter("threads", "int", 1, "Number of processor cores that the tool may use; 0 means all.", minimum=0),
    Parameter("no_progress", "bool", False, "Do not report progress.", advanced=True),
    Parameter(
        "force", "bool", False, "Accepted as in every OpenMS tool; no check is switched off by it.", advanced=True
    ),
    Parameter("test", "bool", False, "Accepted as in every OpenMS tool; results do not depend on it.", advanced=True),
)

# These say what to do with the table, and stand on the command line only.
ACTIONS = (
    Parameter(
        "ini",
        "input-file",
        "",
        "Read parameters from this INI, CTD or JSON file. Values on the command line take precedence.",
    ),
    Parameter("instance", "int", 1, "Which numbered section of the INI file to read.", advanced=True, minimum=1),
    Parameter("write_ini", "output-file", "", "Write the defaults, and any values given, to this INI file."),
    Parameter("write_ctd", "string", "", "Write the description for KNIME (CTD) into this folder.", advanced=True),
    Parameter("write_cwl", "string", "", "Write the description for CWL into this folder.", advanced=True),
    Parameter("write_json", "string", "", "Write the parameters as a CWL job into this folder.", advanced=True),
    Parameter("write_nested_cwl", "string", "", "As -write_cwl, with a record for each section.", advanced=True),
    Parameter("write_nested_json", "string", "", "As -write_json, with an object for each section.", advanced=True),
)


@dataclass(frozen=True)
class Tool:
    """An executable. `run` gets a value for each of `parameters` and of `COMMON`; `citations` are DOIs."""

    name: str
    description: str
    manual: str
    parameters: Sequence[Parameter]
    run: Callable[[Mapping[str, Any]], None]
    category: str = "ID Processing"
    citations: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", self.name):
            raise ValueError(f"'{self.name}' cannot name a tool: KNIME takes letters and digits only")
        names = [parameter.name for parameter in (*self.parameters, *COMMON, *ACTIONS)]
        if repeated := sorted({name for name in names if names.count(name) > 1}):
            raise ValueError(f"{self.name} has more than one parameter named {', '.join(repeated)}")

    @property
    def table(self) -> dict[str, Parameter]:
        """All that an INI file may set, by name and in order."""
        return {parameter.name: parameter for parameter in (*self.parameters, *COMMON)}

    def defaults(self) -> dict[str, Any]:
        return {name: parameter.initial for name, parameter in self.table.items()}
