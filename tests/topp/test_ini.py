import json
import random
import subprocess
from pathlib import Path

import pytest


def item(name, value):
    return f'<ITEM name="{name}" value="{value}" type="string"/>'


def node(path, *content):
    names = path.split(":")
    return "".join(f'<NODE name="{name}">' for name in names) + "".join(content) + "</NODE>" * len(names)


def write_ini(*content, declared="UTF-8", actual="utf-8"):
    text = f'<?xml version="1.0" encoding="{declared}"?><PARAMETERS>{"".join(content)}</PARAMETERS>'
    Path("p.ini").write_bytes(text.encode(actual))


def test_precedence_is_command_line_instance_tool_common(call):
    sections = {"common": "shared", "common:Demo": "tool", "Demo:1": "instance"}
    for count, winner in enumerate(sections.values(), start=1):
        write_ini(*(node(path, item("tag", value)) for path, value in reversed(list(sections.items())[:count])))
        assert call("-in", "a.idXML", "-ini", "p.ini").values["tag"] == winner
    assert call("-in", "a.idXML", "-tag", "line", "-ini", "p.ini").values["tag"] == "line"


def test_instance_selects_the_section(call):
    write_ini(node("Demo", node("1", item("tag", "one")), node("2", item("tag", "two"))))
    assert call("-in", "a.idXML", "-ini", "p.ini", "-instance", "2").values["tag"] == "two"


def test_knime_s_own_file_is_read(call, shared):
    Path("in.idXML").write_text("content")
    result = call("-ini", shared("data/formats/gkn_params.ini"), name="StandIn")
    expected = {"in": ["in.idXML"], "out": "s.idXML", "algorithm:cut": 30.0, "algorithm:tiny": 1e-5, "fasta": ""}
    assert {name: result.values[name] for name in expected} == expected


@pytest.mark.parametrize("actual", ["utf-8", "latin-1"])
def test_toppas_declares_latin_1_whatever_it_writes(call, actual):
    Path("Größe.idXML").write_text("content")
    items = item("in", "Größe.idXML"), item("fasta", ""), item("no_progress", "true")
    write_ini(node("Demo:1", *items), declared="ISO-8859-1", actual=actual)
    result = call("-ini", "p.ini")
    assert (result.values["in"], result.values["no_progress"], result.err) == (["Größe.idXML"], True, "")


@pytest.mark.parametrize("wrong", [item("gone", "1"), item("threads", "many")])
def test_a_wrong_item_stops_a_run_but_is_dropped_when_the_file_is_renewed(call, wrong):
    write_ini(node("Demo:1", item("tag", "kept"), wrong))
    assert call("-in", "a.idXML", "-ini", "p.ini").code == 6
    assert call("-ini", "p.ini", "-write_ini", "p.ini").err.startswith("Warning: Dropped")
    assert call("-in", "a.idXML", "-ini", "p.ini").values["tag"] == "kept"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (node("Other:1", item("tag", "x")), "none of its values is used"),
        (node("Demo", item("version", "0.0.0"), node("1", item("debug", "0"))), "from version 0.0.0"),
    ],
)
def test_another_tool_or_version_is_a_warning(call, content, words):
    write_ini(content)
    result = call("-in", "a.idXML", "-ini", "p.ini")
    assert (result.code, result.values["tag"]) == (0, "rev_")
    assert words in result.err


@pytest.mark.parametrize(
    "text",
    [
        "<PARAMETERS><NODE",
        "<html/>",
        '<?xml version="1.0" encoding="nonsense"?><PARAMETERS/>',
        '<!DOCTYPE PARAMETERS [<!ENTITY x "y">]><PARAMETERS/>',
        "<PARAMETERS>" + node(":".join("n" * 5000)) + "</PARAMETERS>",
        '{"tag": ',
        '{"in": [{"class": "File"}]}',
    ],
    ids=lambda text: text[:25],
)
def test_a_mangled_file_is_corrupt_input(call, text):
    Path("p.ini").write_text(text)
    result = call("-ini", "p.ini")
    assert (result.code, result.err.count("\n")) == (3, 1)


@pytest.mark.parametrize(
    ("option", "place", "file"),
    [("-write_ini", "p.ini", "p.ini"), ("-write_json", ".", "Demo.json"), ("-write_nested_json", ".", "Demo.json")],
)
def test_any_values_survive_writing_and_reading(call, option, place, file):
    rng = random.Random(1)
    for _ in range(25):
        texts = ["".join(rng.choices("ab <>&\"'\n\t\\γ😀,:#", k=rng.randint(1, 9))) for _ in range(3)]
        arguments = [
            "-in",
            "a.idXML",
            "b.mzid",
            "-tag",
            *texts[: rng.randint(0, 1)],
            "-keys",
            *texts[rng.randint(0, 3) :],
        ]
        arguments += ["-algorithm:tiny", repr(rng.random() ** 40), "-plus_one", rng.choice(["true", "false"])]
        assert call(*arguments, option, place).code == 0
        assert call("-ini", file).values == call(*arguments).values != {}


def test_json_sections_may_be_flat_or_nested(call):
    job = {"in": [{"class": "File", "path": "a.idXML"}], "algorithm__cut": 3, "algorithm": {"mode": "b"}, "tag": None}
    Path("p.json").write_text(json.dumps(job))
    values = call("-ini", "p.json").values
    assert (values["algorithm:cut"], values["algorithm:mode"], values["tag"]) == (3.0, "b", "rev_")


def test_json_may_list_files_as_openms_does(call):
    Path("p.json").write_text(json.dumps({"in": {"class": "File", "path": ["a.idXML", "b.mzid"]}}))
    assert call("-ini", "p.json").values["in"] == ["a.idXML", "b.mzid"]


def test_nested_json_has_an_object_for_each_section(call):
    assert call("-in", "a.idXML", "b.idparquet", "-write_nested_json", ".").code == 0
    job = json.loads(Path("Demo.json").read_text())
    assert job["algorithm"] == {"cut": 1.0, "tiny": 0.01, "mode": "a", "keys": None}
    assert [each["class"] for each in job["in"]] == ["File", "Directory"]
    assert call("-write_json", ".", "-write_nested_json", ".").code == 6


def test_openms_reads_our_file_and_we_read_what_it_writes_back(call):
    import pyopenms

    arguments = ["-in", "a.idXML", "-algorithm:keys", "3", "4", "-peptides", "-algorithm:tiny", "1e-30"]
    call(*arguments, "-write_ini", "ours.ini")
    parameters = pyopenms.Param()
    pyopenms.ParamXMLFile().load("ours.ini", parameters)
    assert parameters.getValue("Demo:1:algorithm:keys") == [3, 4]
    assert parameters.getValidStrings("Demo:1:algorithm:mode") == ["a", "b"]
    assert {"input file", "required"} <= set(parameters.getTags("Demo:1:in"))
    pyopenms.ParamXMLFile().store("theirs.ini", parameters)
    assert call("-ini", "theirs.ini").values == call(*arguments).values


def test_our_file_is_valid_for_openms(call, program):
    call("-write_ini", "p.ini")
    result = subprocess.run([program("XMLValidator"), "-in", "p.ini"], capture_output=True, text=True)
    assert "Success" in result.stdout
