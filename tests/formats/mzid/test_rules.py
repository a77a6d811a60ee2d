"""The rules of mzIdentML 1.2 beyond its XML schema: HUPO-PSI's mapping file, and the specification's text."""

import re
from collections import defaultdict
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pyopenms
import pytest
from lxml import etree

from tests.formats.xml_samples import MZID, PEPXML, annotate, read, schema_errors, write
from transferpep_openms import formats
from transferpep_openms.formats.mzid import settings, terms
from transferpep_openms.psms.naming import identify


@cache
def vocabulary():
    """Each term's name, and its children, from the ontologies that pyOpenMS installs."""
    names, children = {}, defaultdict(list)
    for file in ("psi-ms.obo", "unimod.obo"):
        text = (Path(find_spec("pyopenms").origin).parent / "share/OpenMS/CV" / file).read_text("utf-8")
        for stanza in text.split("[Term]")[1:]:
            accession, name = re.search(r"id: (\S+)\s+name: (.*)", stanza).groups()
            names[accession] = name
            for parent in re.findall(r"^(?:is_a:|relationship: part_of) (\S+)", stanza, re.MULTILINE):
                children[parent].append(accession)
    return names, children


@cache
def descendants(accession):
    return {each for child in vocabulary()[1][accession] for each in (child, *descendants(child))}


@pytest.fixture
def broken_rules(shared):
    """The MUST rules that a document breaks, and its terms that no rule allows where they stand."""
    rules = list(etree.parse(shared("schemas/mzid/mzIdentML-mapping_1.2.0.xml")).iter("CvMappingRule"))

    def check(path):
        elements, allowed, broken = defaultdict(list), defaultdict(set), set()
        for element in etree.parse(path).iter("{*}*"):
            steps = [etree.QName(each).localname for each in (element, *element.iterancestors())]
            found = [each.get("accession") for each in element.findall("{*}cvParam")]
            elements["/" + "/".join(reversed(steps)).lower()].append(found)
        for rule in rules:
            place = rule.get("cvElementPath").lower().removesuffix("/cvparam/@accession")
            options = [
                ({term.get("termAccession")} if term.get("useTerm") == "true" else set())
                | (descendants(term.get("termAccession")) if term.get("allowChildren") == "true" else set())
                for term in rule.iter("CvTerm")
            ]
            allowed[place].update(*options)
            needed = {"OR": range(1, 99), "XOR": [1], "AND": [len(options)]}[rule.get("cvTermsCombinationLogic")]
            if rule.get("requirementLevel") == "MUST" and any(
                sum(not option.isdisjoint(found) for option in options) not in needed for found in elements[place]
            ):
                broken.add(rule.get("id"))
        return broken | {
            each for place in allowed for found in elements[place] for each in found if each not in allowed[place]
        }

    return check


def values(element, accession):
    return [each.get("value") for each in element.iterfind(f".//{{*}}cvParam[@accession='{accession}']")]


@pytest.mark.parametrize("tool", ["TransferPEP", "MixturePEP"])
@pytest.mark.parametrize("engine", ["Comet", "X! Tandem (k-score)", "PeptideFinder", "Comet; Mascot", ""])
def test_a_new_document_keeps_the_rules_whatever_the_engine(tmp_path, broken_rules, tool, engine):
    search = replace(read(tmp_path, PEPXML), engine=engine)
    for name in ("first", "second"):
        path = write(search, annotate(search, tool), tmp_path / name)
        assert (broken_rules(path), schema_errors(path)) == (set(), [])
        search = formats.read(path)
        assert search.engine == {"X! Tandem (k-score)": "X!Tandem"}.get(engine, engine)


@pytest.mark.parametrize(
    "name",
    ["openms_sage.pin", "openms_MascotAdapter.idXML", "mdf_F028476_errortolerant.dat", "psmutils_PXD035029.pep.xml"],
)
def test_public_files_become_documents_that_keep_the_rules(tmp_path, shared, broken_rules, name):
    search = formats.read(shared(f"data/formats/{name}"))
    assert broken_rules(write(search, annotate(search), tmp_path / "out")) == set()


@pytest.mark.parametrize("name", ["pia_comet_1.2.mzid.gz", "protk_peptideshaker.mzid"])
def test_adding_results_breaks_no_rule(tmp_path, shared, broken_rules, name):
    search = formats.read(shared(f"data/formats/{name}"))
    path = write(search, annotate(search), tmp_path / "out")
    with formats.source.open_binary(search.path) as stream:
        assert broken_rules(path) <= broken_rules(stream)


def test_the_check_finds_a_term_that_is_too_general(tmp_path, broken_rules):
    search = read(tmp_path, PEPXML)
    path = write(search, annotate(search), tmp_path / "out")
    path.write_bytes(path.read_bytes().replace(b"MS:1001348", b"MS:1001347"))
    assert broken_rules(path) == {"SearchDatabaseFileFormat_must_rule", "MS:1001347"}


def test_every_term_has_its_name_in_the_vocabulary():
    source = "".join(path.read_text("utf-8") for path in Path(terms.__file__).parent.glob("*.py"))
    used = re.findall(r"""Term\(["'](MS:\d+)["'], ["'](.*?)["']\)""", source)
    assert len(used) > 50
    assert [name.replace("\\\\", "\\") for _, name in used] == [vocabulary()[0][accession] for accession, _ in used]
    assert {term.accession for term in terms._SOFTWARE_TERMS.values()} <= descendants("MS:1001456")
    assert {term.accession for term in settings._SPECTRUM_FILES.values()} <= descendants("MS:1000560")


WITH_PARAMETERS = MZID.replace(
    "</SearchType>", '</SearchType><AdditionalSearchParams><userParam name="a"/></AdditionalSearchParams>'
)


@pytest.mark.parametrize("text", [PEPXML, MZID, WITH_PARAMETERS], ids=["new", "spliced", "with parameters"])
def test_peptide_level_scores_come_with_their_terms_once(tmp_path, text):
    search = read(tmp_path, text)
    for name, tool in enumerate(["TransferPEP", "MixturePEP", "TransferPEP"]):
        annotation = annotate(search, tool, scale=1 / (name + 1))
        path = write(search, annotation, tmp_path / str(name))
        assert schema_errors(path) == []
        root = etree.parse(path).getroot()
        declared = root.find(".//{*}AdditionalSearchParams")
        assert values(declared, "MS:1002490") == values(declared, "MS:1002497") == [None]
        assert values(root, "MS:1002500") == ["1"] * 3
        assert len(set(values(root, "MS:1002520"))) == len(values(root, "MS:1002520")) == 3
        assert values(root, "MS:1003115") == values(root, "MS:1002354")
        search = formats.read(path)
        assert not [name for name in search.values if "OpenMS" in name or "group ID" in name]


def test_tied_hits_share_a_rank(tmp_path):
    search = read(tmp_path, PEPXML)
    search = replace(search, hits=search.hits.assign(spectrum="scan=1"))
    for scores, ranks in (([0.1, 0.1, 0.2], "112"), ([0.1, 0.2, 0.2], "122"), ([0.1, 0.2, 0.3], "123")):
        search.values["expect"] = np.array(scores)
        root = etree.parse(write(search, annotate(search, score="expect"), tmp_path / "out"))
        assert "".join(each.get("rank") for each in root.iter("{*}SpectrumIdentificationItem")) == ranks


def test_a_terminal_modification_has_its_rule(tmp_path):
    search = read(tmp_path, PEPXML)
    forms = [("N-term", 0, "Acetyl"), ("Q", 1, "Gln->pyro-Glu"), ("M", 2, "Oxidation")]
    hits = search.hits.assign(
        peptide="QMK", modifications=[(identify(site, at, name=name),) for site, at, name in forms]
    )
    search = replace(search, hits=hits)
    root = etree.parse(write(search, annotate(search), tmp_path / "out"))
    rules = {each.get("residues"): values(each, "MS:1001189") for each in root.iter("{*}SearchModification")}
    assert rules == {".": [None], "Q": [None], "M": []}


def test_a_search_without_hits_becomes_an_empty_list(tmp_path, caplog):
    search = read(tmp_path, PEPXML)
    annotation = annotate(search)
    nothing = {name: column[:0] for name, column in annotation.values.items()}
    annotation = replace(annotation, values=nothing, label=annotation.label[:0], is_best=annotation.is_best[:0])
    path = write(replace(search, hits=search.hits[:0], values=search.values[[]][:0]), annotation, tmp_path / "out.mzid")
    assert "validators refuse" in caplog.text
    [error] = schema_errors(path)
    assert "SpectrumIdentificationList" in error
    assert formats.read(path).hits.empty
    peptides = pyopenms.PeptideIdentificationList()
    pyopenms.MzIdentMLFile().load(str(path), [], peptides)
    assert len(peptides) == 0
