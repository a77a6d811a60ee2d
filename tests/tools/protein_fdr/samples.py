"""Small inputs for the protein tools."""

from xml.sax.saxutils import quoteattr

import numpy as np
import pyopenms

PEP = "Posterior Error Probability"
RESIDUES = "ADEFGHNQSTVWY"


def sequence(number):
    """A peptide of its own for each number."""
    return "".join(RESIDUES[number // 13**place % 13] for place in range(7)) + "K"


def write_idxml(path, proteins, psms=(), groups=(), score_type="Posterior Probability", higher=True, psm_type=PEP):
    """`proteins` maps accession to score, `psms` are (sequence, score, accessions), `groups` (score, accessions)."""
    ids = {name: f"PH_{number}" for number, name in enumerate(proteins)}
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>\n<IdXML version="1.5">',
        '<SearchParameters id="SP_0" db="" db_version="" taxonomy="" mass_type="monoisotopic" charges="" '
        'enzyme="trypsin" missed_cleavages="0" precursor_peak_tolerance="1" peak_mass_tolerance="1"/>',
        '<IdentificationRun date="2020-01-01T00:00:00" search_engine="Test" search_engine_version="1" '
        'search_parameters_ref="SP_0">',
        f'<ProteinIdentification score_type={quoteattr(score_type)} higher_score_better="{str(higher).lower()}" '
        'significance_threshold="0">',
        *(f'<ProteinHit id="{ids[name]}" accession={quoteattr(name)} score="{x}"/>' for name, x in proteins.items()),
    ]
    for number, (score, names) in enumerate(groups):
        value = ",".join([str(score), *map(ids.get, names)])
        lines.append(f'<UserParam type="string" name="indistinguishable_proteins_{number}" value="{value}"/>')
    lines.append("</ProteinIdentification>")
    for number, (peptide, score, names) in enumerate(psms):
        lines.append(
            f'<PeptideIdentification score_type="{psm_type}" higher_score_better="{str(psm_type != PEP).lower()}" '
            f'significance_threshold="0" spectrum_reference="scan={number}"><PeptideHit score="{score}" '
            f'sequence="{peptide}" charge="2" protein_refs="{" ".join(map(ids.get, names))}"/></PeptideIdentification>'
        )
    path.write_text("\n".join([*lines, "</IdentificationRun>\n</IdXML>\n"]), encoding="utf-8")
    return path


def write_psms(path, psms, psm_type=PEP):
    return write_idxml(path, {name: 0 for *_, names in psms for name in names}, psms, score_type="", psm_type=psm_type)


def probabilities(seed, present=300, absent=300, decoys=300, shape=0.5):
    """Scores of present proteins near 1, and of absent ones and decoys from one distribution."""
    rng = np.random.default_rng(seed)
    names = [f"P{n}" for n in range(present + absent)] + [f"DECOY_P{2 * n}" for n in range(decoys)]
    scores = np.r_[rng.beta(30, 0.5, present), rng.beta(shape, 4, absent + decoys)]
    return dict(zip(names, scores.round(8).tolist(), strict=True))


def write_scored(path, scores, **options):
    """Each protein gets a peptide, since IDFilter drops a protein without one."""
    return write_idxml(path, scores, [(sequence(n), 0.5, [name]) for n, name in enumerate(scores)], **options)


def load(path):
    runs, peptides = [], pyopenms.PeptideIdentificationList()
    pyopenms.IdXMLFile().load(str(path), runs, peptides)
    return runs, peptides


PROTXML = """<?xml version="1.0" encoding="UTF-8"?>
<protein_summary xmlns="http://regis-web.systemsbiology.net/protXML">
<protein_group group_number="1" probability="1.0000">
 <protein protein_name="A" probability="0.9900">
  <annotation protein_description="Café &lt;b&gt;"/>
  <indistinguishable_protein protein_name="A2"><annotation protein_description="isoform"/></indistinguishable_protein>
  <peptide peptide_sequence="PEPMK" charge="2" initial_probability="0.98">
   <modification_info><mod_aminoacid_mass position="4" mass="147.035400"/></modification_info>
  </peptide>
 </protein>
 <protein protein_name="B" probability="0.0000">
  <peptide peptide_sequence="AAAGK" charge="3" initial_probability="0.2"/>
 </protein>
</protein_group>
<protein_group group_number="2" probability="0.4000">
 <protein protein_name="rev_C" probability="0.4000">
  <peptide peptide_sequence="GGGAK" charge="2" initial_probability="0.4"/>
 </protein>
</protein_group>
</protein_summary>
"""


def write_experiment(folder, present=5, proteins=60, noise_spectra=150):
    """A database, and spectra of three peptides of each of its first proteins, among spectra of noise alone."""
    rng = np.random.default_rng(0)
    peptides = [["".join(rng.choice(list(RESIDUES), 9)) + "K" for _ in range(12)] for _ in range(proteins)]
    (folder / "db.fasta").write_text("".join(f">P{n}\n{''.join(each)}\n" for n, each in enumerate(peptides)))
    experiment = pyopenms.MSExperiment()
    planted = [peptide for each in peptides[:present] for peptide in each[:3]]
    for scan in range(len(planted) + noise_spectra):
        mz, precursor_mz = rng.uniform(150, 1100, 80), rng.uniform(520, 660)
        if scan < len(planted):
            peptide, ions = pyopenms.AASequence.fromString(planted[scan]), pyopenms.MSSpectrum()
            pyopenms.TheoreticalSpectrumGenerator().getSpectrum(ions, peptide, 1, 1)
            mz, precursor_mz = np.r_[mz[:10], ions.get_peaks()[0]], peptide.getMZ(2)
        spectrum, precursor = pyopenms.MSSpectrum(), pyopenms.Precursor()
        precursor.setMZ(precursor_mz)
        precursor.setCharge(2)
        spectrum.setPrecursors([precursor])
        spectrum.setMSLevel(2)
        spectrum.setRT(float(scan))
        spectrum.setNativeID(f"scan={scan + 1}")
        spectrum.set_peaks((np.sort(mz), rng.uniform(50, 100, len(mz)).astype(np.float32)))
        experiment.addSpectrum(spectrum)
    pyopenms.MzMLFile().store(str(folder / "run.mzML"), experiment)
    return folder / "run.mzML", folder / "db.fasta"
