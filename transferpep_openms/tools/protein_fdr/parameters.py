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
        "Classes of proteins that get an FDR of their own, each as NAME=SELECTOR, such as novel=protein:ORF_. The "
        "selectors are protein:TEXT, description:TEXT and listed. Join them with &, and negate one with !. A protein "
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
        "How the FDR is estimated. With picked, each protein competes with its own decoy; at 1 % FDR this needs at "
        "least 100 proteins. The method permutation suits shorter lists, and tests each protein against the decoys of "
        "many shuffled databases. The method inferred takes those decoys' scores from -library, so the input needs no "
        "decoys. The method mayu corrects the count of decoys for protein size, and needs -database.",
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
        "Folder that keeps the searches of -spectra for later runs. Without it, the searches are kept beside the "
        "output until the run has succeeded. Either way an interrupted run resumes.",
    ),
    Parameter(
        "main_score",
        "string",
        "q-value",
        "Which result becomes the score of proteins and groups, the one that IDFilter cuts on. The choice pep needs "
        "-groups.",
        choices=("q-value", "p-value", "pep"),
    ),
    Parameter(
        "plus_one",
        "bool",
        True,
        "For -method picked: estimate the FDR as (decoys + 1) / targets, which is safe but needs 100 proteins to reach "
        "1 %. With false, the estimate is decoys / targets.",
        advanced=True,
        takes_both_forms=True,
    ),
    Parameter(
        "size_bins",
        "int",
        10,
        "For -method mayu: the number of bins of protein length.",
        advanced=True,
        minimum=1,
        maximum=1000,
    ),
    Parameter(
        "max_divergence",
        "double",
        0.01,
        "For -method inferred: how far a library sample's scores may differ from the input's (as a Kullback-Leibler "
        "divergence) for that sample's null distribution to be used as it is.",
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
