import csv
import io
import unicodedata

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from macrotrack.datasets.tables import Column, Schema, column_names, notes_of, read_table
from macrotrack.errors import DataError
from tests.datasets.tables.sample import CLEAN, EXPECTED, SCHEMA

HEADER, BODY = CLEAN.split("\n", 1)
SEMICOLONS = CLEAN.replace(",", ";")
CONTINENTAL = SEMICOLONS.replace(".", ",")
IN_ONE_FOLDER = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])

SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Unicode Text": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "no-break space": CLEAN.replace("a A", "a\xa0A"),
    "NUL padding": CLEAN.replace("Lee", "Lee\0"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2),
    "no last line end": CLEAN.strip(),
    "semicolons": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "decimal commas": CONTINENTAL,
    "thousands points": CONTINENTAL.replace("1234", "1.234").replace("1200", "1.200"),
    "thousands spaces": CONTINENTAL.replace("2345678", "2\u202f345\xa0678"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"').replace("1200", '"1,200"'),
    "all quoted": "".join(f'"{line}"\n'.replace(",", '","') for line in CLEAN.splitlines()),
    "spaces": CLEAN.replace("Lee", '"Lee"').replace(",", " , "),
    "header case": HEADER.upper().replace("_", " ") + "\n" + BODY,
    "title": "Sales, by county\n\n" + CLEAN,
    "export details": "Exported,2024-01-31\nRows,3\n,,,,,,\n" + CLEAN,
    "group headings": "When,Where,,How much,,,\n" + CLEAN,
    "blank rows": CLEAN.replace("\n1964Q2", "\n\n   \n,,,,,,\n1964Q2") + "\n\n,,,,,,\n",
    "footnotes": CLEAN + "\nSource: BEA, table 2, line 3\n1/ Revised in 2019.\nAll in dollars\n",
    "footnote in a full row": CLEAN + "Figures are seasonally adjusted,,,,,,\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "closing separators": CLEAN.replace("\n", ",\n"),
    "closing separators in rows": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "closing separator in one row": CLEAN.replace(",15\n", ",15,\n"),
    "closing separator in header": HEADER + ",\n" + BODY,
    "other column": CLEAN.replace("\n", ",x\n"),
    "column order": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.splitlines()),
    "newest first": "\n".join([HEADER, *BODY.splitlines()[::-1]]),
    "unnamed dates": CLEAN.removeprefix("date"),
    "lost zeros": CLEAN.replace(",0100", ",100"),
    "FRED's dot": CLEAN.replace(",,", ",.,"),
}


@pytest.mark.parametrize("form", SAME)
def test_a_form_reads_as_the_clean_file(saved, form):
    assert_frame_equal(read_table(saved(SAME[form]), SCHEMA), EXPECTED, check_exact=True)


@pytest.mark.parametrize(
    "form",
    [
        "UTF-16",
        "code page",
        "sep line",
        "decimal commas",
        "title",
        "export details",
        "group headings",
    ],
)
def test_headings_are_found_without_a_schema(saved, form):
    assert column_names(saved(SAME[form])) == HEADER.split(",")


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("title", "the header is row 3"),
        ("blank rows", "blank rows skipped: 3, 4, 5."),
        ("footnotes", "footnotes from row 6"),
        ("newest first", "were sorted"),
        ("other column", "columns not used: x"),
        ("code page", "cp1252"),
    ],
)
def test_nothing_is_skipped_or_assumed_silently(saved, form, note):
    (only,) = notes_of(read_table(saved(SAME[form]), SCHEMA))
    assert note in only
    assert notes_of(read_table(saved(CLEAN), SCHEMA)) == ()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "no rows of data"),
        (CLEAN.replace("name", "title"), "needs the column name.*It has: date, fips, title"),
        (BODY, "needs the columns date, fips"),
        (CLEAN.replace("rate", "stores"), r"columns 5 \(stores\), 7 \(stores\)"),
        (CLEAN.replace("1234.5", "1,234.5"), "row 2: the header has 7 cells, but this row has 8"),
        (CLEAN + "1964Q4,01001", "row 5: .*this row has 2"),
        (CLEAN + "1964Q4,,,,,,", "row 5, column 'net_sales'|row 5, column 'fips'"),
        (CLEAN + "Total,,,2346929.75,,,1218", "row 5: this looks like a row of totals"),
        (f"{HEADER}\n,,,USD,%,,\n{BODY}", "row 2, column 'net_sales'.*units"),
        (CLEAN.replace("Lee", '"Lee'), "row 3: a quote"),
        (CLEAN.replace("\n", ",x\n").replace("15,x", '15,"x'), "row 3: a quote"),
        (CLEAN.encode().replace(b"Lee", b"L\xe9e"), "row 3: a character here is not UTF-8"),
        (CLEAN.replace("Doña Ana", "Мера").encode("cp1251"), "row 2, column 'name'.*code page"),
        (CLEAN.replace("Doña Ana", "東京").encode("cp932"), "row 2, column 'name'.*code page"),
        (CLEAN.encode("utf-16")[:-1], "UTF-16, but damaged"),
        ("<!DOCTYPE html><p>Not found", "web page"),
        (bytes(range(256)), "not a table in a known format"),
        ("Title\n\n" + CLEAN.replace("\n1964Q3", "\n\n1964Q3").replace(",17", ",x"), "row 7, col"),
    ],
)
def test_a_refusal_names_the_file_the_place_and_the_cause(saved, content, message):
    with pytest.raises(DataError, match=f"table.csv.*({message})"):
        read_table(saved(content), SCHEMA)


def test_an_unknown_code_page_is_harmless_in_a_column_that_is_not_read(saved):
    path = saved("x,name\n1,Мера\n".encode("cp1251"))
    assert read_table(path, Schema("t", [Column("x")]))["x"].tolist() == [1]


def test_a_last_row_of_words_is_data_where_the_first_column_is_text(saved):
    schema = Schema("t", [Column("name", "text"), Column("x", missing=True)])
    table = read_table(saved("name,x\nLee,1\nHarris County North,\n"), schema)
    assert table["name"].tolist() == ["Lee", "Harris County North"]


def test_a_single_column_may_have_decimal_commas(saved):
    assert read_table(saved("x\n1,5\n2,25\n"), Schema("t", [Column("x")]))["x"].sum() == 3.75


WORDS = st.text('ab é,;"\t\n', min_size=0, max_size=8).map(lambda text: f"a{text}z")


@IN_ONE_FOLDER
@given(
    st.lists(st.tuples(WORDS, st.floats(allow_nan=False, allow_infinity=False)), min_size=1),
    st.sampled_from(",\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_what_a_program_writes_comes_back_exactly(saved, rows, delimiter, encoding):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("name", "x"), *rows])
    schema = Schema("t", [Column("name", "text"), Column("x")])
    table = read_table(saved(text.getvalue().encode(encoding)), schema)
    assert list(table.itertuples(index=False, name=None)) == rows


@settings(IN_ONE_FOLDER, max_examples=150)
@given(
    st.integers(0, len(CLEAN)), st.integers(0, 30), st.binary(max_size=4) | WORDS.map(str.encode)
)
def test_damage_never_escapes_as_another_exception(saved, start, length, inserted):
    content = CLEAN.encode()
    try:
        table = read_table(saved(content[:start] + inserted + content[start + length :]), SCHEMA)
    except DataError:
        return
    assert table.dtypes.equals(EXPECTED.dtypes)
