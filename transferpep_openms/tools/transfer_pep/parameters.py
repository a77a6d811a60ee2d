"""The parameter table of TransferPEP."""

from ...pipeline import parameters as common
from ...topp import Parameter

PARAMETERS = (
    common.IN,
    common.OUT,
    common.OUT_TABLE,
    common.OUT_SUMMARY,
    common.OUT_REPORT,
    Parameter(
        "groups",
        "string",
        ["each:mod"],
        "The groups that get an FDR of their own, each as NAME=SELECTOR, such as phospho=mod:Phospho or "
        "variant=protein:VAR_. The selectors are mod:NAME[@SITES], protein:TEXT, any_protein:TEXT, description:TEXT, "
        "listed, shift:100..200, charge:4.., missed:2.., length:..8, peptide:REGEX and meta:KEY=VALUE. each:mod makes "
        "one group for each variable modification, and each:shift, each:charge and each:meta:KEY work alike. Join "
        "selectors with &, and negate one with !. All other hits form the group 'rest'.",
        is_list=True,
    ),
    Parameter(
        "group_proteins",
        "input-file",
        "",
        "The proteins of the selector 'listed': a FASTA file, or one accession on each line.",
        formats=("fasta", "txt"),
    ),
    Parameter(
        "database",
        "input-file",
        "",
        "The FASTA file that was searched, with or without decoys. Give it if a group is defined by proteins: it "
        "reveals more look-alikes, and supplies the descriptions for the selector 'description:'.",
        formats=("fasta",),
    ),
    Parameter(
        "lookalikes",
        "string",
        "count",
        "What to do about look-alikes: ordinary peptides that pass for variants, mostly through a modification that "
        "was not searched for. They are sought in groups that are defined by proteins. The choice count puts their "
        "risk into the PEP and q-value, flag only marks the hits, and off does not look.",
        choices=("count", "flag", "off"),
    ),
    Parameter(
        "method",
        "string",
        "auto",
        "How the error rates are estimated. Keep auto, which is made for small groups, unless you compare methods. The "
        "methods transfer, separate and combined give PEPs as published. The methods that end in _fdr count decoys, "
        "and give q-values only.",
        choices=("auto", "transfer", "separate", "combined", "transferred_fdr", "separate_fdr", "global_fdr"),
    ),
    common.SCORE,
    common.SCORE_DIRECTION,
    common.DECOY_STRING,
    common.CHIMERIC,
    Parameter(
        "level",
        "string",
        "psm",
        "Whether the main score and the log's table are about peptide-spectrum matches (psm) or peptides. The results "
        "of both are always written.",
        choices=("psm", "peptide"),
    ),
    common.MAIN_SCORE,
    common.FDR,
    common.DECOY_RATIO,
    Parameter(
        "plus_one",
        "bool",
        False,
        "Count (decoys + 1) / targets instead of decoys / targets, in the global q-value and the _fdr methods.",
        advanced=True,
        takes_both_forms=True,
    ),
    Parameter(
        "case",
        "string",
        "auto",
        "For -method transfer: which scores the group gets a distribution of its own for. 1 is none, 2 the incorrect, "
        "3 the correct, and 4 both. By default a test chooses.",
        advanced=True,
        choices=("auto", "1", "2", "3", "4"),
    ),
    Parameter(
        "bandwidth",
        "double",
        0.0,
        "For -method transfer, separate and combined: how much the distribution of correct scores is smoothed (the "
        "kernel bandwidth). With 0 the tool chooses.",
        advanced=True,
        minimum=0.0,
    ),
    common.COLUMNS,
    Parameter(
        "in_model",
        "input-file",
        "",
        "A model from -out_model, to apply instead of fitting one. The model brings its own score, groups and method.",
        advanced=True,
        formats=("json",),
    ),
    Parameter(
        "out_model",
        "output-file",
        "",
        "The fitted model, to apply later with -in_model.",
        advanced=True,
        formats=("json",),
    ),
    Parameter(
        "out_extract",
        "output-file",
        "",
        "For a study that is processed in steps: a small file that holds what the fit needs from the inputs. Give all "
        "such extracts as -in, with -out_model, to fit the study.",
        advanced=True,
        formats=("parquet",),
    ),
)
