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
        "The groups to estimate, each as NAME=SELECTOR, such as phospho=mod:Phospho or variant=protein:VAR_. "
        "Selectors: mod:NAME[@SITES], protein:TEXT, any_protein:TEXT, description:TEXT, listed, shift:100..200, "
        "charge:4.., missed:2.., length:..8, peptide:REGEX, meta:KEY=VALUE; and each:mod, each:shift, each:charge or "
        "each:meta:KEY for one group a value. Join them with & and negate one with !. All other hits form the group "
        "'rest'.",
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
        "The searched proteins, with or without decoys. With them more look-alikes are caught, and the selector "
        "'description:' works for any format.",
        formats=("fasta",),
    ),
    Parameter(
        "lookalikes",
        "string",
        "count",
        "In a group that is defined by proteins, a hit may be an ordinary peptide with a modification that was not "
        "searched for. count puts that risk into the PEP and q-value, flag only marks the hit, and off does neither.",
        choices=("count", "flag", "off"),
    ),
    Parameter(
        "method",
        "string",
        "auto",
        "Keep auto unless you compare methods: it holds the stated error rate in small groups. transfer, separate and "
        "combined are the published PEP methods; those that end in _fdr count decoys and give q-values only.",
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
        "Whether the main score is that of the spectrum match or of its peptide. Both are always written.",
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
        "For -method transfer: the case of the published algorithm. By default a test chooses it.",
        advanced=True,
        choices=("auto", "1", "2", "3", "4"),
    ),
    Parameter(
        "bandwidth",
        "double",
        0.0,
        "For -method transfer, separate and combined: the kernel bandwidth of the correct scores; 0 chooses it.",
        advanced=True,
        minimum=0.0,
    ),
    common.COLUMNS,
    Parameter(
        "in_model",
        "input-file",
        "",
        "Apply this model instead of fitting one. It brings its own score, groups and method.",
        advanced=True,
        formats=("json",),
    ),
    Parameter(
        "out_model", "output-file", "", "The fit, to apply later with -in_model.", advanced=True, formats=("json",)
    ),
    Parameter(
        "out_extract",
        "output-file",
        "",
        "A compact stand-in for the inputs. Give many of them as -in, with -out_model, to fit a large study.",
        advanced=True,
        formats=("parquet",),
    ),
)
