"""Writes the lists in tables.md from the entries that read the tables. Run it after changing an entry."""

import re
from pathlib import Path

from transferpep_openms.formats.tables.engine import GENERAL_HEADERS, Engine, choices
from transferpep_openms.formats.tables.engines import ENGINES

PAGE = Path(__file__).with_name("tables.md")
SEPARATORS = {"": "", "\t": "one a row", ", ": "comma and space"}


def code(text: str) -> str:
    return "`" + text.replace("|", "\\|") + "`" if text else ""


def row(engine: Engine) -> list[str]:
    scores = ", ".join(code(name) + " (lower)" * (not higher) for name, higher in engine.scores.items())
    signs = ", ".join(code(header.strip()) for header in choices(engine.signs)[0].split("+")[-2:])
    program = f"{engine.name}: {engine.files}" if engine.name else engine.files
    return [program, signs, scores, code(engine.notation), SEPARATORS.get(engine.separator, code(engine.separator))]


def table(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(cells)} |\n" for cells in [header, ["---"] * len(header), *rows])


def with_lists(page: str) -> str:
    read = sorted((engine for engine in ENGINES if not engine.refusal), key=lambda each: (each.name or "~").lower())
    lists = {
        "engines": table(
            ["Table", "Headers that give it away", "Scores, the preferred first", "A modification", "Between proteins"],
            list(map(row, read)),
        ),
        "headers": table(
            ["Role", "Headers"],
            [[code(role), ", ".join(choices(headers))] for role, headers in GENERAL_HEADERS.items()],
        ),
    }
    return re.sub(
        r"(?<=<!-- )(engines|headers) -->\n.*?(?=<!-- end -->)",
        lambda m: f"{m[1]} -->\n{lists[m[1]]}",
        page,
        flags=re.S,
    )


if __name__ == "__main__":
    PAGE.write_text(with_lists(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
