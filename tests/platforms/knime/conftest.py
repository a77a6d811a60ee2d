import os
from pathlib import Path

import pytest

from examples.simulate import simulate, write_idxml
from transferpep_openms.platforms import cli

from . import backend

VARIABLE = "TRANSFERPEP_KNIME_PYTHON"


@pytest.fixture(scope="session")
def knime(tmp_path_factory):
    """KNIME's Python back end with the extension loaded. Its licence is the GPL, so no copy of it is kept here."""
    if not (checkout := os.environ.get(VARIABLE)):
        pytest.skip(f"needs KNIME's Python back end: set {VARIABLE} to a checkout of github.com/knime/knime-python")
    folder = tmp_path_factory.mktemp("Größe: extension")
    assert cli.main(["knime-extension", str(folder)]) == 0
    with pytest.MonkeyPatch.context() as patch:
        yield backend.start(Path(checkout), folder, patch)


@pytest.fixture
def node(knime, tmp_path):
    """`node("TransferPEP", fdr=0.05)` is a node with these settings in its dialog."""
    return lambda name, variables=(), **settings: backend.Node(knime, name, tmp_path, variables, **settings)


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """A run of several ranks and a feature, a blank run, and a run with a separate decoy search."""
    folder = tmp_path_factory.mktemp("study")
    first, second = (simulate(700, seed, ranks=3, proteins=120).drop(columns="correct") for seed in (1, 2))
    first["score"], second["score"] = (
        hits["peptide"].str.len() % 7 - hits["expect"] ** 0.2 for hits in (first, second)
    )
    files = {
        "a": first,
        "blank": first[:0],
        "b.target": second[~second["is_decoy"]],
        "b.decoy": second[second["is_decoy"]],
    }
    return [write_idxml(hits, folder / f"{name}.idXML", run=name[0]) for name, hits in files.items()]
