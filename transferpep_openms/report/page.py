"""The frame that the three reports share: header, methods, glossary, and the file itself."""

import base64
import hashlib
import itertools
import re
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path, PureWindowsPath
from typing import Any

from . import wording
from .markup import Content, Html, definitions, join, section, tag
from .summary import Summary

TERMS = {
    "PSM": "A peptide-spectrum match: one spectrum and the peptide that fits it best.",
    "Target, decoy": "A target is a match to a real sequence. A decoy is a match to a made-up one, and so is false. "
    "Decoys show how false targets score.",
    "FDR": "False discovery rate: the share of an accepted list that is expected to be false.",
    "q-value": "The lowest FDR at which a match is accepted. Filter on it to make a list.",
    "PEP": "Posterior error probability: the chance that this one match is false. Use it to judge a single match. "
    "The last matches of a list at 1 % FDR have a PEP well above 1 %.",
}
_MOST_VALUES = 50  # of a parameter that is a list


def file_names(paths: Sequence[str]) -> str:
    """Without their folders. A Windows path knows both separators."""
    return wording.listed([PureWindowsPath(path).name or path for path in paths])


def answer(headline: Content, *children: Content) -> Html:
    return tag("section", tag("p", headline, class_="headline"), *children, id="answer")


def methods(text: str, parameters: Mapping[str, Any], references: Sequence[str] = ()) -> Html:
    given = [(f"-{name}", _spelled(value)) for name, value in parameters.items() if value not in (None, "", [], {})]
    return section(
        "methods",
        "Methods, for a manuscript",
        tag("p", text, class_="manuscript"),
        tag("ol", (tag("li", each) for each in references), class_="references") if references else None,
        tag("details", tag("summary", "Parameters"), definitions(given)),
    )


def _spelled(value: Any) -> str:
    if isinstance(value, Mapping):
        value = [f"{key}={item}" for key, item in value.items()]
    if isinstance(value, list | tuple):
        return wording.listed([str(item) for item in value], _MOST_VALUES)
    return str(value).lower() if isinstance(value, bool) else str(value)


def glossary(terms: Mapping[str, str]) -> Html:
    return section("terms", "Terms", definitions(terms.items()))


def write(path: str | Path, summary: Summary, source: str, facts: Sequence[str], *body: Content) -> None:
    """Write the page about the files `source`, with a line of `facts` under its title."""
    style, script = (files(__package__).joinpath(name).read_text("utf-8") for name in ("page.css", "page.js"))
    # The browser itself then refuses any request, and any script but this one.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    head = join(
        Html(
            f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{policy}">'
            '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        ),
        tag("title", f"{summary.tool}: {source}"),
        tag("style", Html(style)),
    )
    header = tag(
        "header",
        tag("nav", tag("a", "Methods", href="#methods"), tag("a", "Terms", href="#terms")),
        tag("h1", f"{summary.tool} report ", tag("span", source)),
        tag("p", " · ".join([*facts, f"version {summary.version}"])),
    )
    page = tag(
        "html", tag("head", head), tag("body", header, tag("main", body), tag("script", Html(script))), lang="en"
    )
    # A file's name may hold bytes that are no text.
    Path(path).write_text(f"<!DOCTYPE html>\n{_own_ids(page)}\n", "utf-8", errors="replace", newline="\n")


def _own_ids(page: str) -> str:
    """Number the ids within each picture, which would otherwise repeat from one to the next."""
    numbers = itertools.count()

    def renumber(picture: re.Match[str]) -> str:
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>f{next(numbers)}", picture[0])

    return re.sub(r"<svg.*?</svg>", renumber, page, flags=re.DOTALL)
