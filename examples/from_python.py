"""From a search to rescored PSMs, group q-values and classed proteins, with no file in between.

    python examples/from_python.py [FOLDER]

With a FOLDER, the three reports are written into it.
"""

import sys
from pathlib import Path

import pyopenms

from transferpep_openms import annotate, protein_fdr, rescore

SEARCH = Path(__file__).with_name("search.idXML.gz")
# The sample holds the proteins 0 to 399 of the database's 800. So 10 of these 210 candidates are really there.
CANDIDATES = [f"PROT_{number:05d}" for number in range(390, 600)]


def main(folder: Path | None = None) -> list[str]:
    """Return the candidates that are accepted at 5 % FDR within their class."""
    protein_ids, peptide_ids = [], pyopenms.PeptideIdentificationList()
    pyopenms.IdXMLFile().load(str(SEARCH), protein_ids, peptide_ids)

    # The simulation's answer stands in the file, and must not be learnt from.
    rescored = rescore(peptide_ids, protein_ids, skip_features=["correct"], bootstrap=0)
    psms = annotate(peptide_ids, protein_ids, groups=["phospho=mod:Phospho"])
    proteins = protein_fdr(peptide_ids, protein_ids, groups=["candidate=listed"], group_proteins=CANDIDATES, fdr=0.05)

    for result in (rescored, psms, proteins):
        print(result.overview.to_string(index=False), end="\n\n")
        if folder:
            result.write_report(folder / f"{result.summary.tool}.html")
    return proteins.table.query("groups == 'candidate' and q_value <= 0.05 and not is_decoy")["proteins"].tolist()


if __name__ == "__main__":
    print("Accepted candidates:", *main(Path(sys.argv[1]) if sys.argv[1:] else None))
