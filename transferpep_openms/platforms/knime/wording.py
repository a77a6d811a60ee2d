"""The tools speak of flags. A KNIME user sees the fields of a dialog."""

import re
from collections.abc import Callable

# Not the hyphen of "q-value", nor one in a path or a quoted name.
_FLAG = re.compile(r"(?<![^\s(])-([a-z]\w*(?::\w+)*)")


def without_flags(text: str, field: Callable[[str], str | None]) -> str:
    """Replace each flag by what `field` calls the parameter of that name. None leaves it as it is."""
    return _FLAG.sub(lambda flag: field(flag[1]) or flag[0], text)
