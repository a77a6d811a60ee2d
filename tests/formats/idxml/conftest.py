from tests.tools.transfer_pep.conftest import fails, hits, run, search

__all__ = ["fails", "hits", "run", "search"]
