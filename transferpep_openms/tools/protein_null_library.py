"""ProteinNullLibrary: stores samples' null distributions, for the inferred method of ProteinFDR."""

import logging
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import topp
from ..errors import IllegalParameter, MissingParameter
from ..outputs import Outputs, writing
from ..pipeline import parameters as common
from ..topp import Parameter, Tool
from .protein_fdr import shared_parameters
from .protein_fdr.shared_parameters import NULL, PROTEIN_FORMATS, RULES, WU_2018

if TYPE_CHECKING:
    from .protein_fdr.library import Library

log = logging.getLogger(__name__)

_PAPERS_BINS = math.ceil(1 / 0.003)

PARAMETERS = (
    Parameter(
        "in",
        "input-file",
        [],
        "The samples to add, one file each: proteins with probabilities (idXML or protXML), or PSMs with PEPs. "
        "With -null, give one sample.",
        is_list=True,
        formats=PROTEIN_FORMATS,
    ),
    NULL,
    Parameter("library", "input-file", "", "A library to extend. Leave it empty to start one.", formats=("json",)),
    Parameter("out", "output-file", "", "The new library; it may replace -library.", required=True, formats=("json",)),
    Parameter("names", "string", [], "A name for each sample. By default, that of its file.", is_list=True),
    Parameter(
        "reference",
        "string",
        "",
        "The name of the sample with which all samples are compared. By default it is the library's reference, or else "
        "the first sample.",
    ),
    Parameter(
        "loss",
        "string",
        "auto",
        "How the regression weighs the samples: huber gives an odd sample less weight than squared does. The choice "
        "auto keeps the library's setting, and is squared for a new library.",
        choices=("auto", "squared", "huber"),
    ),
    Parameter(
        "bins",
        "int",
        _PAPERS_BINS,
        "The number of bins of protein probability in a new library. A library that is extended keeps its own.",
        advanced=True,
        minimum=2,
        maximum=10_000,
    ),
    *RULES,
)


def _sample_names(values: Mapping[str, Any], taken: Sequence[str]) -> list[str]:
    names: list[str] = values["names"] or [Path(Path(path).name.removesuffix(".gz")).stem for path in values["in"]]
    if len(names) != len(values["in"]):
        raise IllegalParameter(f"-names has {len(names)} names for {len(values['in'])} samples. Give one for each.")
    for number, name in enumerate(names):
        if name in taken or name in names[:number]:
            raise IllegalParameter(f"The library already has a sample named '{name}'. Give another with -names.")
    return names


def run(values: Mapping[str, Any]) -> None:
    if not values["in"] and not values["library"]:
        raise MissingParameter("No input is named. Give samples as -in, a library as -library, or both.")
    if values["null"] and len(values["in"]) != 1:
        raise IllegalParameter("-null holds the searches of one sample. Give one -in, and add the others in turn.")
    common.check_outputs(values, TOOL.parameters, {values["out"]: values["library"]})
    from .protein_fdr import library_file

    with Outputs() as outputs:
        partial = outputs.stage(values["out"])
        library = _extended(library_file.read(values["library"]) if values["library"] else None, values)
        with writing(values["out"]):
            library_file.write(library, partial)

    log.info("%10s%14s%9s%15s  %s", "targets", "permutations", "decoys", "KL divergence", "sample")
    for sample, feature in zip(library.samples, library.features, strict=True):
        counts = sample.target_counts.sum(), sample.permutations, sample.null_counts.sum()
        remark = " (reference)" if sample.name == library.reference else ""
        log.info("%10d%14d%9d%15.4f  %s%s", *counts, feature, sample.name, remark)
    if not len(library.coefficients):
        log.warning("No regression can be fitted until the library has two samples that differ.")


def _extended(old: "Library | None", values: Mapping[str, Any]) -> "Library":
    from ..estimation.protein.null_model import bin_counts
    from .protein_fdr import library, nulls, reading

    samples, score, bins = ([*old.samples], old.score, old.bins) if old else ([], None, values["bins"])
    if values["bins"] not in (bins, _PAPERS_BINS):
        raise IllegalParameter(f"-bins cannot change a library's {bins} bins. Leave it out, or start a new library.")
    names, rules = _sample_names(values, [sample.name for sample in samples]), shared_parameters.rules(values)
    for name, proteins in zip(names, reading.read_lists(values["in"], rules, values["threads"]), strict=True):
        score = score or proteins.score
        proteins.check_score(score, "the library")
        targets = library.target_counts(proteins)
        pool = nulls.pool_decoys(proteins, reading.read_lists(values["null"], rules, values["threads"]))
        samples.append(library.LibrarySample(name, targets, bin_counts(pool.merit, bins), pool.permutations))
        for warning in (*proteins.warnings, *pool.warnings):
            log.warning("%s", warning.message)
    assert score is not None  # there is a library or a sample
    reference = values["reference"] or (old.reference if old else samples[0].name)
    loss = values["loss"] if values["loss"] != "auto" else old.loss if old else "squared"
    return library.build(score, samples, reference, loss)


TOOL = Tool(
    name="ProteinNullLibrary",
    description="Builds or extends a library of protein null distributions, for the inferred method of ProteinFDR.",
    manual=(
        "A library lets ProteinFDR estimate the FDR of a sample that has no decoys. For each earlier sample, the "
        "library stores how absent proteins score (the null distribution), as the decoys of its permuted searches "
        "show. It also stores how much the sample's protein probabilities differ from those of a reference sample (the "
        "Kullback-Leibler divergence). A logistic regression on that divergence then predicts the null distribution of "
        "a new sample. All samples must be searched and scored alike. The library is one readable JSON file."
    ),
    parameters=PARAMETERS,
    run=run,
    citations=(WU_2018,),
)


def main(argv: Sequence[str] | None = None) -> int:
    return topp.main(TOOL, argv)
