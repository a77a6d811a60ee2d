"""mzIdentML out: the user's own document with the results added, or a new one for other formats."""

from ...psms.search import Annotation, Search
from ..source import FilePath
from . import new, splice
from .terms import MzidLayout


def write(search: Search, annotation: Annotation, path: FilePath) -> None:
    """Write to `path`, which must not be the file that `search` was read from: that one is read again meanwhile."""
    if isinstance(search.document, MzidLayout):
        splice.write(search, annotation, path)
    else:
        new.write(search, annotation, path)
