"""KNIME itself is not run. The payload is unpacked and started as Generic KNIME Nodes (GKN) does it."""

import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from lxml import etree

from transferpep_openms import __version__
from transferpep_openms.platforms import cli
from transferpep_openms.tools import transfer_pep

from ..outputs import TOOLS, assert_holds
from ..simulated import write_search


@pytest.fixture
def launch(tmp_path, posix):
    """`launch(plugin, tool, arguments, **knime_environment)` starts a launcher with only what binaries.ini gives."""

    def run(plugin, name, arguments, **environment):
        root = tmp_path / "un packed"
        with zipfile.ZipFile(
            plugin / f"payload/binaries_{'mac' if sys.platform == 'darwin' else 'lnx'}_64.zip"
        ) as zip_:
            zip_.extractall(root)
        (root / "bin" / name).chmod(0o755)
        environment = {"HOME": tmp_path} | environment
        text = (root / "binaries.ini").read_text().replace("$ROOT", str(root))
        text = re.sub(r"\$\{(\w+)}", lambda match: str(environment.get(match[1], "")), text)
        given = dict(line.split("=", 1) for line in text.splitlines())
        # A checkout that is not installed is found through this variable.
        given["PYTHONPATH"] = os.environ.get("PYTHONPATH", "")
        command = [root / "bin" / name, *arguments]
        return subprocess.run(command, env=given, cwd=tmp_path, capture_output=True, text=True, timeout=600)

    return run


def write_parameters(ctd, inputs, folder):
    """Write params.ini by GKN's rules, with every output on and each choice left blank. Give each port's file."""
    document = etree.parse(ctd)
    del document.getroot().attrib["ctdVersion"]
    ports = {}
    for item in document.xpath("//ITEM[@type='string' and @restrictions and @restrictions!='true,false']"):
        item.set("value", "")
    for item in document.xpath("//*[@type='input-file' or @type='output-file']"):
        name, extension = item.get("name"), item.get("supported_formats").split(",")[0].removeprefix("*.")
        paths = inputs.get(name, [])
        if item.get("type") == "output-file":
            # Each port has a folder of its own. A list has one name for each input, from the input's base name.
            named_after = inputs["in"] if item.tag == "ITEMLIST" else inputs["in"][:1]
            assert item.tag == "ITEM" or document.xpath("//ITEMLIST[@name='in']"), "GKN cannot name this list"
            paths = [folder / f"Größe {name}" / f"{path.stem}.{extension}" for path in named_after]
            paths[0].parent.mkdir()
            ports[name] = paths[0]
        if not paths:
            item.getparent().remove(item)
        for path in paths:
            (etree.SubElement(item, "LISTITEM") if item.tag == "ITEMLIST" else item).set("value", str(path))
    document.write(folder / "params.ini", encoding="UTF-8", xml_declaration=True)
    return ports


@pytest.mark.parametrize("name", [tool.name for tool in TOOLS])
def test_a_node_runs_on_its_defaults_and_its_outputs_differ_in_name(name, launch, repository, scripts, jobs, tmp_path):
    inputs = {port: [path] for port, path in jobs[name].items()}
    ports = write_parameters(repository / f"knime/descriptors/{name}.ctd", inputs, tmp_path)
    result = launch(repository / "knime", name, ["-ini", tmp_path / "params.ini"], PATH=scripts)
    assert result.returncode == 0, result.stderr
    assert len({path.name for path in ports.values()}) == len(ports) > 1
    assert set(result.stdout.splitlines()) <= set(ports.pop("log").read_text("utf-8").splitlines())
    for path in ports.values():
        assert_holds(path, path.suffix[1:])


@pytest.mark.parametrize("descriptors", ["knime/descriptors", "ctd"])
def test_two_inputs_may_share_a_base_name(descriptors, repository, tmp_path):
    inputs = []
    for seed in (1, 2):
        (tmp_path / str(seed)).mkdir()
        inputs.append(write_search(tmp_path / str(seed) / "run.idXML", seed, spectra=400))
    ports = write_parameters(repository / descriptors / "TransferPEP.ctd", {"in": inputs}, tmp_path)
    assert transfer_pep.main(["-ini", tmp_path / "params.ini"]) == 0
    runs = etree.parse(ports["out"]).findall("IdentificationRun")
    assert [len(run.findall("PeptideIdentification")) for run in runs] == [400, 400]


def test_warnings_reach_the_log_port(repository, search, tmp_path):
    ports = write_parameters(repository / "knime/descriptors/TransferPEP.ctd", {"in": [search]}, tmp_path)
    assert transfer_pep.main(["-ini", tmp_path / "params.ini", "-groups", "none=mod:Methyl"]) == 0
    assert "Warning: The group 'none=mod:Methyl' matches nothing." in ports["log"].read_text("utf-8")


@pytest.mark.parametrize("name", [tool.name for tool in TOOLS])
def test_a_node_s_descriptor_is_valid_and_names_no_flag(name, repository, shared):
    ctd = etree.parse(repository / f"knime/descriptors/{name}.ctd")
    assert not re.search(r" -[a-z]", " ".join(ctd.xpath("//@description | //manual/text()")))
    etree.XMLSchema(file=str(shared("schemas/gkn/CTD.xsd"))).assertValid(ctd)


def test_the_site_holds_the_plugin_inside_one_feature(repository, scripts, tmp_path):
    def properties(path):
        return dict(line.split("=") for line in path.read_text().splitlines())

    for _ in range(2):
        assert cli.main(["knime-plugin", str(tmp_path), "--site", "--portable"]) == 0
    assert cli.main(["knime-plugin", str(tmp_path)]) == 6, "the two layouts must not mix"
    # The generator takes every folder of the site for a feature, and every folder of a feature for a plugin.
    [feature] = [path for path in tmp_path.iterdir() if path.is_dir()]
    [plugin] = [path for path in feature.iterdir() if path.is_dir()]
    site, about = properties(tmp_path / "updatesite.properties"), properties(feature / "feature.properties")
    assert site["categories"] == about["category"] and site[f"{about['category']}_Label"]
    assert len({site["artifactId"], about["featureId"], properties(plugin / "plugin.properties")["pluginPackage"]}) == 3
    assert all((feature / name).read_text() for name in ("DESCRIPTION", "COPYRIGHT", "LICENSE"))
    for path in filter(Path.is_file, plugin.rglob("*")):
        assert path.read_bytes() == (repository / "knime" / path.relative_to(plugin)).read_bytes()


def test_a_plugin_assembled_here_needs_no_path(launch, scripts, tmp_path):
    assert cli.main(["knime-plugin", str(tmp_path / "plugin")]) == 0
    assert launch(tmp_path / "plugin", "TransferPEP", ["--version"]).stdout == f"TransferPEP {__version__}\n"


def test_a_portable_plugin_is_the_shipped_one_and_spares_other_folders(repository, scripts, tmp_path):
    (tmp_path / "LICENSE").write_text("another project's")
    assert cli.main(["knime-plugin", str(tmp_path)]) == 6
    for _ in range(2):
        assert cli.main(["knime-plugin", str(tmp_path / "plugin"), "--portable"]) == 0
    payload = "payload/binaries_lnx_64.zip"
    assert (tmp_path / "plugin" / payload).read_bytes() == (repository / "knime" / payload).read_bytes()
    assert (tmp_path / "LICENSE").read_text() == "another project's"


def stand_in(folder, code):
    folder.mkdir(parents=True)
    (folder / "TransferPEP").write_text(f'#!/bin/sh\nprintf "%s|" "$@"\nexit {code}\n')
    (folder / "TransferPEP").chmod(0o755)
    return folder


def test_the_launcher_prefers_variable_to_record_to_path_to_the_user_s_bin(launch, repository, tmp_path):
    def code(**environment):
        result = launch(repository / "knime", "TransferPEP", ["-ini", "a b*"], **environment)
        assert result.stdout == "-ini|a b*|"
        return result.returncode

    stand_in(tmp_path / ".local/bin", 21)
    assert code() == 21
    # The launcher's own folder comes first, and must be passed over.
    path = f"{tmp_path}/un packed/bin::{stand_in(tmp_path / 'on path', 22)}"
    assert code(PATH=path) == 22
    (tmp_path / ".transferpep-openms-knime").write_text(str(stand_in(tmp_path / "it's $recorded", 23)))
    assert code(PATH=path) == 23
    assert code(PATH=path, TRANSFERPEP_BIN=stand_in(tmp_path / "named", 24)) == 24


def test_a_named_folder_without_the_tool_is_an_error_with_the_remedy(launch, repository, scripts):
    result = launch(repository / "knime", "TransferPEP", ["--version"], PATH=scripts, TRANSFERPEP_BIN="/no/such")
    assert (result.returncode, result.stderr.count("\n")) == (9, 1)
    assert "/no/such" in result.stderr and "transferpep-openms register knime" in result.stderr


def test_register_lets_the_shipped_launcher_find_the_tool(launch, repository, scripts, tmp_path, monkeypatch):
    if any(
        (folder / "TransferPEP").exists() for folder in map(tmp_path.joinpath, ("/usr/local/bin", "/opt/homebrew/bin"))
    ):
        pytest.skip("the tools are installed where the launcher always looks")
    monkeypatch.setenv("HOME", str(tmp_path))
    assert cli.main(["register", "knime"]) == 0
    assert launch(repository / "knime", "TransferPEP", ["--version"]).stdout == f"TransferPEP {__version__}\n"
    assert cli.main(["unregister", "knime"]) == 0
    result = launch(repository / "knime", "TransferPEP", ["--version"])
    assert result.returncode == 9 and "transferpep-openms register knime" in result.stderr


def test_the_plugin_has_all_that_the_generator_demands(repository):
    plugin = repository / "knime"
    for name in ("DESCRIPTION", "COPYRIGHT", "LICENSE"):
        assert (plugin / name).read_text().strip()
    assert (plugin / "contributing-plugins").is_dir()
    assert (plugin / "icons/category.png").read_bytes().startswith(b"\x89PNG")
    properties = dict(line.split("=") for line in (plugin / "plugin.properties").read_text().splitlines())
    patterns = {"pluginPackage": r"[a-z]+(\.[a-z]+)+", "pluginName": r"\w+", "pluginVersion": r"\d+\.\d+\.\d+"}
    assert all(re.fullmatch(pattern, properties[key]) for key, pattern in patterns.items())

    rows = [line.split() for line in (plugin / "descriptors/mime.types").read_text().splitlines()]
    types = {extension: row[0] for row in rows for extension in row[1:]}
    assert len(types) == sum(len(row) - 1 for row in rows), "an extension has two types"
    assert [types[name] for name in ("idXML", "mzid", "mzML", "tsv")] == [
        *("application/x-idxml", "application/x-mzidentml", "application/x-mzml", "text/tsv")
    ]
    ports = [
        port for ctd in plugin.glob("descriptors/*.ctd") for port in etree.parse(ctd).xpath("//@supported_formats")
    ]
    assert {name.removeprefix("*.") for port in ports for name in port.split(",")} <= set(types)
    assert types["model.json"] == types["json"], "a model could not be given to the next node"

    for system, suffix in (("lnx", ""), ("mac", ""), ("win", ".bat")):
        with zipfile.ZipFile(plugin / f"payload/binaries_{system}_64.zip") as payload:
            assert set(payload.namelist()) == {"binaries.ini", *(f"bin/{tool.name}{suffix}" for tool in TOOLS)}
            launcher = payload.read(f"bin/TransferPEP{suffix}")
        assert launcher.count(b"\r\n") == (launcher.count(b"\n") if system == "win" else 0)
