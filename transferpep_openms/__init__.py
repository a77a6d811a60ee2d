"""Error rates for peptide identifications in small groups."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import annotate, annotate_table, protein_fdr, read_psms, rescore, rescore_table

__version__ = "0.2.0"
__all__ = ["__version__", "annotate", "annotate_table", "protein_fdr", "read_psms", "rescore", "rescore_table"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `estimation` and --help start without pandas and pyOpenMS.
    if name in __all__:
        return getattr(import_module(".api", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
