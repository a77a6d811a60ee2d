import pytest

from tests.formats.table_samples import read
from tests.formats.xml_samples import PEPXML


def table(protein):
    return f"scan\tpeptide\tprotein\tscore\n1\tSAMPLER\t{protein}\t3\n2\tELPMASK\trev_P2\t1\n"


@pytest.mark.parametrize(
    ("text", "code_page"),
    [
        ("Белок", "cp1251"),
        ("białko", "cp1250"),
        ("řetězec", "cp1250"),
        ("πρωτεΐνη", "cp1253"),
        ("タンパク質", "shift_jis"),
        ("蛋白", "gbk"),
        ("Protéine", "mac_roman"),
        ("Größe", "cp850"),
    ],
)
def test_another_code_page_gets_a_warning_that_shows_the_text(tmp_path, text, code_page):
    search = read(tmp_path, table(text).encode(code_page))
    (warning,) = search.warnings
    assert search.hits["proteins"][0][0] in warning.cause
    assert "UTF-8" in warning.remedy


@pytest.mark.parametrize(
    ("text", "encoding"), [("Protéine", "cp1252"), ("Größe_5µg", "cp1252"), ("Белок", "utf-8"), ("蛋白", "utf-16")]
)
def test_text_that_is_beyond_doubt_gets_none(tmp_path, text, encoding):
    search = read(tmp_path, table(text).encode(encoding))
    assert (search.hits["proteins"][0], search.warnings) == ((text,), ())


def test_xml_that_names_its_code_page_is_read_right(tmp_path):
    text = PEPXML.replace("Protéine", "Белок")
    search = read(tmp_path, text.replace("UTF-8", "windows-1251").encode("cp1251"))
    assert (search.hits["proteins"][1][0], search.warnings) == ("Белок&1", ())
    assert "Windows-1252" in read(tmp_path, text.encode("cp1251")).warnings[0].cause
