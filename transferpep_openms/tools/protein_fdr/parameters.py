"""The parameter table of ProteinFDR."""

from dataclasses import replace

from ...pipeline import parameters as common
from ...topp import Parameter
from .shared_parameters import NULL, PERMUTATIONS, PROTEIN_FORMATS, RULES, SEED

_UNITS = ("ppm", "Da")


PARAMETERS = (
    Parameter(
        "in",
        "input-file",
        [],
        "Scored proteins (idXML, idparquet or protXML), or PSMs with PEPs such as TransferPEP writes; not yet "
        "filtered, and with their decoys. Several files of PSMs are one study. Give either this or -spectra.",
        is_list=True,
        is_single_in_cwl=True,
        formats=PROTEIN_FORMATS,
    ),
    Parameter(
        "out",
        "output-file",
        "",
        "The identifications, with a p-value and a q-value for each protein and group; nothing is filtered out.",
        formats=("idXML", "idparquet"),
    ),
    replace(common.OUT_TABLE, description="A table with one row for each protein group."),
    common.OUT_SUMMARY,
    common.OUT_REPORT,
    Parameter(
        "groups",
        "string",
        [],
        "Classes of proteins whose FDR is to hold by itself, each as NAME=SELECTOR, such as novel=protein:ORF_. "
        "Selectors: protein:TEXT, description:TEXT and listed. Join them with & and negate one with !. A protein "
        "group is in a class if all its members are, and all other groups form the class 'rest'.",
        is_list=True,
    ),
    Parameter(
        "group_proteins",
        "input-file",
        "",
        "The proteins of the selector 'listed': a FASTA file, or one accession on each line. Without -groups, they "
        "form the class 'listed'.",
        formats=("fasta", "txt"),
    ),
    Parameter(
        "method",
        "string",
        "picked",
        "picked: each protein competes with its own decoy. permutation: p-values from the decoys of permuted "
        "searches, then Benjamini-Hochberg. inferred: the same with a null from -library, so no decoys are needed. "
        "mayu: corrects the decoy count by protein size, for which it needs -database.",
        choices=("picked", "permutation", "inferred", "mayu"),
    ),
    common.FDR,
    *RULES,
    NULL,
    Parameter("library", "input-file", "", "For -method inferred: a file from ProteinNullLibrary.", formats=("json",)),
    Parameter(
        "database",
        "input-file",
        "",
        "The protein database, for -method mayu, for -spectra and for the selector 'description:'.",
        formats=("fasta",),
    ),
    Parameter(
        "spectra",
        "input-file",
        [],
        "Centroided spectra to search against -database plus shuffled decoys, in place of -in. -method permutation "
        "runs as many searches as -permutations says, the other methods one.",
        is_list=True,
        formats=("mzML",),
    ),
    replace(PERMUTATIONS, description="Number of permuted searches of -spectra, for -method permutation."),
    SEED,
    Parameter(
        "search_dir",
        "string",
        "",
        "Folder that keeps the searches of -spectra for later runs. If empty, they lie beside the output until the "
        "run has succeeded. Either way an interrupted run resumes.",
    ),
    Parameter(
        "main_score",
        "string",
        "q-value",
        "Which result becomes the score of proteins and groups, the one that IDFilter cuts on. pep needs -groups.",
        choices=("q-value", "p-value", "pep"),
    ),
    Parameter(
        "plus_one",
        "bool",
        True,
        "For -method picked: estimate the FDR as (D + 1) / T, which controls it but needs 100 proteins to reach 1 %. "
        "false gives D / T.",
        advanced=True,
        takes_both_forms=True,
    ),
    Parameter(
        "size_bins", "int", 10, "For -method mayu: bins of protein length.", advanced=True, minimum=1, maximum=1000
    ),
    Parameter(
        "max_divergence",
        "double",
        0.01,
        "For -method inferred: a library sample within this Kullback-Leibler divergence of the input counts as "
        "similar, and its stored null is used.",
        advanced=True,
        minimum=0,
    ),
    Parameter("search:enzyme", "string", "Trypsin", "The enzyme, by its name in OpenMS."),
    Parameter("search:missed_cleavages", "int", 1, "Missed cleavages allowed in a peptide.", minimum=0),
    Parameter("search:precursor_tolerance", "double", 10.0, "Precursor mass tolerance.", minimum=1e-6),
    Parameter("search:precursor_unit", "string", "ppm", "Unit of the precursor tolerance.", choices=_UNITS),
    Parameter(
        "search:fragment_tolerance",
        "double",
        20.0,
        "Fragment mass tolerance. Ion-trap spectra need about 0.3 Da.",
        minimum=1e-6,
    ),
    Parameter("search:fragment_unit", "string", "ppm", "Unit of the fragment tolerance.", choices=_UNITS),
    Parameter("search:fixed_modifications", "string", ["Carbamidomethyl (C)"], "Fixed modifications.", is_list=True),
    Parameter("search:variable_modifications", "string", ["Oxidation (M)"], "Variable modifications.", is_list=True),
)
