"""TransferPEP for KNIME's Python Script node: a table of PSMs in, the same table with PEPs and q-values out.

Paste this into the node. Its Python environment needs transferpep-openms; see docs/knime.md.
"""

import knime.scripting.io as knio

from transferpep_openms import annotate_table
from transferpep_openms.platforms.knime.tables import to_knime

# The groups to estimate, such as ["phospho=mod:Phospho", "variant=protein:VAR_"].
GROUPS = ["each:mod"]
# The column of the score, or None to have it chosen.
SCORE = None
# The text that marks a decoy protein, or None to use the table's labels or a usual tag.
DECOY_STRING = None
# Headers that are not recognised, such as {"peptide": "Sequence", "proteins": "Accessions"}.
COLUMNS = {}

result = annotate_table(
    knio.input_tables[0].to_pandas(), groups=GROUPS, score=SCORE, decoy_string=DECOY_STRING, columns=COLUMNS
)

# The summary is no part of the table. Its warnings go where a workflow can act on them.
summary = result.attrs.pop("summary")
knio.flow_variables["transferpep_warnings"] = "\n".join(warning["message"] for warning in summary["warnings"])
# KNIME's Table.from_pandas fails with pandas 3.
knio.output_tables[0] = knio.Table.from_pyarrow(to_knime(result))
