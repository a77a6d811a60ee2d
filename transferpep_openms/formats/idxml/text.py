"""idXML in the layout that OpenMS writes, read as text: several times faster than building pyOpenMS's objects.

One strict pattern must account for every hit, and a parser checks all that lies around them. A file that departs from
the layout in any way is `Unusual`, and is left to pyOpenMS.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any
from xml.sax.saxutils import unescape

import numpy as np
from lxml import etree
from numpy.typing import NDArray

from ...adapter.contents import Contents, Run, Spectra, protein_facts
from ...adapter.describe import describe
from ...adapter.document import FORMER_DIRECTION, FORMER_SCORE, TARGET_DECOY
from ...psms.search import ReadOptions, Search
from ..source import open_binary

_TEXT = r'[^"<]*+'
_SPACE = r"[ \t\r\n]*+"
_META = rf'(?:{_SPACE}<UserParam type="[a-zA-Z]++" name="{_TEXT}" value="{_TEXT}" ?/>)*+{_SPACE}'
# One hit; with its identification's opening if it is the first, and with that one's meta-values if it is the last.
_HIT = re.compile(
    rf'(?:<PeptideIdentification score_type="(?P<score_type>{_TEXT})" higher_score_better="(?P<higher>true|false)"'
    rf'(?P<spectrum>(?: significance_threshold="{_TEXT}")?(?: MZ="(?P<mz>{_TEXT})")?(?: RT="(?P<rt>{_TEXT})")?'
    rf'(?: spectrum_reference="(?P<reference>{_TEXT})")? ?>{_SPACE}))?'
    rf'<PeptideHit score="(?P<score>{_TEXT})"'
    rf'(?P<attributes> sequence="(?P<sequence>{_TEXT})" charge="(?P<charge>{_TEXT})"'
    rf'(?: aa_before="(?P<before>[^"<]?){_TEXT}")?(?: aa_after="(?P<after>[^"<]?){_TEXT}")?'
    rf'(?: start="{_TEXT}")?(?: end="{_TEXT}")?(?: protein_refs="(?P<refs>{_TEXT})")? ?>)(?P<meta>{_META})</PeptideHit>'
    rf"(?:(?P<closing>{_META})</PeptideIdentification>)?{_SPACE}"
)
_KEY = re.compile(r'<UserParam type="([^"]*+" name="[^"]*+)')
_START = re.compile(r'<\?xml version="1\.0" encoding="(?i:utf-8)"\?>')
_OTHER_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)")
_PLACEHOLDER = "transferpep-hits"
_PARSER = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False)


class Unusual(Exception):
    """The text is not in the layout that OpenMS writes."""


@dataclass(frozen=True)
class IdXmlText:
    """A file, cut into the pieces from which it can be put together again."""

    pieces: dict[str, list[Any]]  # the groups of _HIT, one entry a hit; None for a group that is absent
    between: list[str]  # the text before each hit, mostly empty, and last the text after all
    firsts: NDArray[np.intp]  # each identification's first hit
    run_of: list[int]  # each identification's run
    runs: list[Run]
    keys: frozenset[str]


def read(path: str, options: ReadOptions) -> Search:
    try:
        contents, document = _contents(*_pieces(path))
        return describe(contents, options, path, document)
    except (ValueError, KeyError, OverflowError, etree.XMLSyntaxError) as error:
        raise Unusual from error


def _pieces(path: str) -> tuple[dict[str, list[Any]], list[str]]:
    with open_binary(path) as stream:
        if not _START.match(stream.peek(64)[:64].decode("latin-1")):
            raise Unusual
        text = stream.read().decode()
    if "\0" in text or _OTHER_ENTITY.search(text):
        raise Unusual
    flat, step = _HIT.split(text), _HIT.groups + 1
    return {name: flat[index::step] for name, index in _HIT.groupindex.items()}, flat[::step]


def _contents(pieces: dict[str, list[Any]], between: list[str]) -> tuple[Contents, IdXmlText]:
    opens, closes = (np.array([each is not None for each in pieces[name]], bool) for name in ("higher", "closing"))
    breaks = [row for row, text in enumerate(between[:-1]) if text]
    if not (len(opens) and opens[0] and closes[-1] and (opens[1:] == closes[:-1]).all() and opens[breaks].all()):
        raise Unusual
    root = _skeleton([*(between[row] for row in breaks), between[-1]])
    run_elements = root.findall("IdentificationRun")
    # A placeholder that is missing here stood within a comment, or in no run.
    stretches = [number for number, run in enumerate(run_elements) for _ in run.iterchildren(_PLACEHOLDER)]
    if len(stretches) != len(breaks):
        raise Unusual

    firsts, lasts = np.flatnonzero(opens), np.flatnonzero(closes).tolist()
    first_rows = firsts.tolist()

    def of_spectra(name: str) -> list[Any]:
        return list(map(pieces[name].__getitem__, first_rows))

    run_of = np.array(stretches)[np.searchsorted(breaks, firsts, "right") - 1].tolist()
    spectra = Spectra(
        counts=np.diff(firsts, append=len(opens)),
        run=run_of,
        score_type=_all_unescaped(of_spectra("score_type")),
        higher_is_better=[each == "true" for each in of_spectra("higher")],
        mz=np.array(of_spectra("mz"), np.float64),
        rt=np.array(of_spectra("rt"), np.float64),
        reference=_all_unescaped(of_spectra("reference")),
        meta=_meta_values(list(map(pieces["closing"].__getitem__, lasts)))[1],
    )
    proteins = [protein for run in run_elements for protein in run.iterfind("ProteinIdentification/ProteinHit")]
    by_id = {protein.attrib["id"]: protein.attrib["accession"] for protein in proteins}
    if len(by_id) < len(proteins):
        raise Unusual
    by_refs = {
        refs: tuple(dict.fromkeys(filter(None, map(by_id.__getitem__, (refs or "").split()))))
        for refs in set(pieces["refs"])
    }
    keys, meta = _meta_values(pieces["meta"])
    runs = [_run(run, root) for run in run_elements]
    contents = Contents(
        runs=runs,
        proteins=lambda: {each.get("accession"): _protein(each) for each in proteins},
        spectra=spectra,
        scores=np.array(pieces["score"], np.float64),
        sequences=_all_unescaped(pieces["sequence"]),
        charges=np.array(list(map(int, pieces["charge"])), np.int64),
        accessions=list(map(by_refs.__getitem__, pieces["refs"])),
        before=[each or "" for each in pieces["before"]],
        after=[each or "" for each in pieces["after"]],
        keys=keys,
        meta=meta,
    )
    return contents, IdXmlText(pieces, between, firsts, run_of, runs, frozenset(keys))


def _skeleton(texts: list[str]) -> Any:
    """The document with a placeholder for each stretch of hits."""
    skeleton = f"<{_PLACEHOLDER}/>".join(texts)
    if "<!" in skeleton:
        raise Unusual
    root = etree.fromstring(skeleton.encode(), _PARSER)
    if root.tag != "IdXML" or root.find(".//PeptideHit") is not None:
        raise Unusual
    return root


def _meta_values(blocks: list[str]) -> tuple[list[str], Callable[[str], list[Any]]]:
    """The names in these blocks of UserParam elements, and a function that gives one name's values."""
    found: dict[str, None] = {}
    for start in range(0, len(blocks), 2000):
        found.update(dict.fromkeys(_KEY.findall("".join(blocks[start : start + 2000]))))
    typed = [each.split('" name="') for each in found]
    spelling = {unescaped(name): name for _, name in typed}
    if len(spelling) < len({name for _, name in typed}):
        raise Unusual

    def values(key: str) -> list[Any]:
        if key not in spelling:
            return [None] * len(blocks)
        mark = f' name="{spelling[key]}" value="'
        texts = _all_unescaped(
            [
                block[at + len(mark) : block.find('"', at + len(mark))] if (at := block.rfind(mark)) >= 0 else None
                for block in blocks
            ]
        )
        is_list = any(name == spelling[key] and kind.endswith("List") for kind, name in typed)
        return [None if text is None else _items(text) for text in texts] if is_list else texts

    return list(spelling), values


def _run(run: Any, root: Any) -> Run:
    (settings,) = (
        each for each in root.iterfind("SearchParameters") if each.get("id") == run.get("search_parameters_ref")
    )
    meta = {each.get("name"): each.get("value") for each in run.iterfind("ProteinIdentification/UserParam")}
    return Run(
        engine=run.get("search_engine", ""),
        enzyme=settings.get("enzyme", ""),
        fixed=[each.attrib["name"] for each in settings.iterfind("FixedModification")],
        variable=[each.attrib["name"] for each in settings.iterfind("VariableModification")],
        files=_items(meta.get("spectra_data") or ""),
        former_score=meta.get(FORMER_SCORE),
        former_is_higher=meta.get(FORMER_DIRECTION) == "higher",
    )


def _protein(element: Any) -> dict[str, Any]:
    meta = {each.get("name"): each.get("value") for each in element.iterfind("UserParam")}
    return protein_facts(element.get("sequence", ""), meta.get("Description", ""), meta.get(TARGET_DECOY))


def _items(text: str) -> list[str]:
    """OpenMS writes a list as [a, b], and a comma within an item as a backslash and a bar."""
    inner = text.removeprefix("[").removesuffix("]")
    return [item.strip().replace("\\|", ",") for item in inner.split(",")] if inner else []


def unescaped(text: str) -> str:
    return unescape(text, {"&quot;": '"', "&apos;": "'"})


def _all_unescaped(texts: Sequence[Any]) -> list[Any]:
    return [unescaped(text) if text and "&" in text else text for text in texts]
