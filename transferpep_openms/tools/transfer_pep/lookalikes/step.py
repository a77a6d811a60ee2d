"""Adds the look-alikes to a model: to one that was just fitted, or to a stored one that meets new peptides."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....estimation.lookalikes import q_values, share_of_true
from ....notices import Notice
from ....progress import stage
from ....psms.selectors import Spec
from ..gather import Gathered
from ..model import Curve, LevelModel, Model, PepRanking, demoted
from ..pool import Matches, Pool
from .found import Found, Lookalikes

log = logging.getLogger(__name__)

_IDENTIFIED = 0.01  # the global q-value at which an ordinary peptide counts as identified


def with_lookalikes(model: Model, pool: Pool, gathered: Gathered) -> Model:
    """For a model that was fitted to this pool."""
    settings = gathered.settings
    model = replace(model, lookalikes=Lookalikes(settings.lookalikes, settings.fingerprint or gathered.database))
    model = completed(model, pool, gathered)
    return replace(model, psm=_ranked(model.psm, pool.psms), peptide=_ranked(model.peptide, pool.peptides))


def completed(model: Model, pool: Pool, gathered: Gathered) -> Model:
    """The peptides that the model knows keep their risk. The others are examined, with the evidence of these files."""
    settings, found, notices = gathered.settings, dict(model.lookalikes.found), list[Notice]()
    if settings.database and not settings.fingerprint:
        log.info(
            "-database is not read. It is needed only to find look-alikes or descriptions, in groups that are defined "
            "by proteins."
        )
    for spec in settings.examined_specs:
        found.setdefault(spec.source, Found.nothing(pool.psms.peptides[:0]))
    specs = [
        spec
        for spec in settings.examined_specs
        if not np.isin(pool.psms.peptides[pool.members(spec.source)], found[spec.source].peptides).all()
    ]
    if specs:
        anew, notices = _examine(model, pool, gathered, specs)
        found |= {source: found[source].completed_by(each) for source, each in anew.items()}
    sources = {name: source for name, source in pool.sources.items() if source in found}
    lookalikes = model.lookalikes._replace(found=found, sources={**model.lookalikes.sources, **sources})
    is_counted = lookalikes.mode == "count" and model.fitting.method == "auto"
    risks = lookalikes.by_group if is_counted else {}
    psm = replace(model.psm, risks=risks, warnings=(*model.psm.warnings, *notices))
    return replace(model, psm=psm, peptide=replace(model.peptide, risks=risks), lookalikes=lookalikes)


def _examine(
    model: Model, pool: Pool, gathered: Gathered, specs: Sequence[Spec]
) -> tuple[dict[str, Found], list[Notice]]:
    from .examine import Examiner

    study, settings = gathered[:2]
    pieces = zip(study.parts, study.outcome.kept, strict=True)
    clues = [each.clues._replace(table=each.clues.table.filter(kept)) for each, kept in pieces if each.clues]
    level = model.peptide if model.peptide.groups else model.psm
    with stage("Looking for look-alikes"):
        examiner = Examiner(pool, clues, level, model.overall.cut(_IDENTIFIED), settings)
        found, notices = examiner.examine(specs), examiner.notices
    if settings.lookalikes == "count" and model.fitting.method != "auto":
        log.info("With -method %s, look-alikes are only marked.", model.fitting.method)
    if not settings.database:
        log.info(
            "Look-alikes were sought among the identified peptides only. Give the searched FASTA file as -database to "
            "catch more."
        )
        if model.lookalikes.database:
            cause = "The model was fitted with -database, and these files hold peptides that it has not examined."
            notices.append(Notice("lookalikes_without_database", cause, "Give -database here too."))
    return found, notices


def _ranked(level: LevelModel, matches: Matches) -> LevelModel:
    """Rank each group's matches by their PEP with the risk in it, and take the q-values along that order.

    Rows are sorted before every sum, so that the order of the files changes no digit.
    """
    ranked, groups = {}, dict(level.groups)
    for name, rows in matches.groups().items() if level.risks and level.groups else ():
        own = matches[rows]
        if name in level.risks and (risks := level.risks[name].of(own.peptides)).risk.any():
            values, targets = level.curve(name).at(own.merit), np.lexsort((risks.risk, own.merit))
            targets = targets[~own.is_decoy[targets]]
            share = share_of_true(values["pep"][targets], risks.risk[targets])
            merit, peps = demoted(values, risks, share)
            order = np.lexsort((*peps.values(), merit))
            pep, low, high = (each[order] for each in peps.values())
            columns = q_values(merit[order], pep, low, high, ~own.is_decoy[order])
            curve = Curve.through(merit[order], dict(zip(("q_value", "q_low", "q_high"), columns, strict=True)))
            ranked[name] = PepRanking(share, curve)
            correct = {"correct_targets": float(np.sum(1 - pep[~own.is_decoy[order]]))}
            groups[name] = groups[name]._replace(details={**groups[name].details, **correct})
    return replace(level, groups=groups, ranked=ranked)
