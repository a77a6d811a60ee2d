import pyopenms
import pytest

from transferpep_openms.adapter.describe import describe, peptide_masses
from transferpep_openms.adapter.extract import extract
from transferpep_openms.adapter.whole_masses import with_shifts
from transferpep_openms.psms.notation import parse_peptide
from transferpep_openms.psms.search import ReadOptions


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("PEPK[251.545]R", "+123.4500 (K)"),
        ("PEPK[229.163]R", "+101.0680 (K)"),  # as a shift, this would be TMT
        ("PEPK[+229.163]R", "TMT6plex (K)"),
        ("PEPM[147]R", "Oxidation (M)"),
        (".[43.0184]PEPK", "Acetyl (N-term)"),
        ("n[43]PEPK", "Acetyl (N-term)"),
        ("PEPK.[16.0187]", "Amidated (C-term)"),
    ],
)
def test_an_unsigned_mass_is_the_whole_residues_as_to_openms(text, label):
    peptide, modifications, _, _ = parse_peptide(with_shifts(text))
    assert [each.label for each in modifications] == [label]
    expected = pyopenms.AASequence.fromString(text).getMonoWeight()
    assert peptide_masses([peptide], [modifications])[0] == pytest.approx(expected, abs=0.001)


def test_pyopenms_objects_are_read_so():
    identification, peptides = pyopenms.PeptideIdentification(), pyopenms.PeptideIdentificationList()
    identification.setHits([pyopenms.PeptideHit(1.0, 1, 2, pyopenms.AASequence.fromString("PEPK[251.545]R"))])
    peptides.append(identification)
    ((found,),) = describe(extract([], peptides), ReadOptions(), "objects").hits["modifications"]
    assert found.mass == pytest.approx(123.45, abs=0.001)
