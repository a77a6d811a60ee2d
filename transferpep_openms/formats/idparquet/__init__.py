"""idparquet, the folder of four Parquet tables in which OpenMS 3.6 passes identifications on."""

from pathlib import Path

from ...outputs import FOLDER_FILES, is_folder_file, is_folder_name
from ..head import Head


def recognises(head: Head) -> bool:
    """The folder, also if incomplete; one of its files; or a stray table of its hits, which is no plain table."""
    path = Path(head.path)
    if head.is_folder:
        return is_folder_name(path) or (path / FOLDER_FILES[-1]).is_file()
    if not head.is_parquet:
        return False
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with path.open("rb") as stream:
            return is_folder_file(path) or "psm_metavalues" in pq.read_schema(stream).names
    except (pa.ArrowException, OSError):
        return False
