import pytest

from transferpep_openms import formats
from transferpep_openms.psms.tolerance import from_parameters, stated


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({"peptide_mass_tolerance": "20.0", "peptide_mass_units": "2"}, (20, True)),
        (
            {"peptide_mass_tolerance_lower": "-500", "peptide_mass_tolerance_upper": "250", "peptide_mass_units": "1"},
            (0.5, False),
        ),
        ({"precursor-window": "10", "precursor-window-type": "ppm", "peptide_mass_tolerance": "3"}, (10, True)),
        ({"TOL": "0.01", "TOLU": "%"}, (100, True)),
        ({"TOL": "wide", "TOLU": "Da"}, None),
        ({"TOL": "1"}, None),
    ],
)
def test_an_engine_s_parameters_give_the_tolerance(parameters, expected):
    assert from_parameters(parameters) == expected


@pytest.mark.parametrize("width", [0, "nan", "inf", None])
def test_a_width_that_makes_no_sense_is_unknown(width):
    assert stated(width, "ppm") is None


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("galaxyp_comet.pep.xml.gz", (20, True)),
        ("mspire_F004129_decoysection.dat", (1.2, False)),
        ("protk_peptideshaker.mzid", (50, True)),
    ],
)
def test_real_files_state_it(shared, name, expected):
    assert formats.read(shared(f"data/formats/{name}")).tolerance == expected
