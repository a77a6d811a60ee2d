"""Tables of PSMs: search engines' own, Percolator's input, mzTab, and any other in TSV, CSV or Parquet."""

import re

from ..head import Head


def is_mztab(head: Head) -> bool:
    return head.is_plain_text and bool(re.search(r'^"?(?:MTD\W+mzTab-|PSH"? ?[\t,;])', head.text, re.MULTILINE | re.I))
