"""What the labels of rows and columns stand for: a code in another spelling, or a total."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

from macrotrack.datasets.tables.header import loosely
from macrotrack.datasets.tables.source import Source
from macrotrack.errors import listed

#: What the BEA, Eurostat, the OECD and WIOD call the rows that are no product. The first fit counts.
ROW_MEANINGS = {
    "gross_output": r"(total |gross )*(industry )?output( at basic prices?| bp)?"
    r"|p1|go|out|t008|t018",
    "value_added": r"(total |gross )*value added( gross)?( at basic prices?| basic value| bp)?"
    r"|valu|g?va|b1g|t006|vabas",
    "compensation": r"compensation(( of)? employees)?|d1|v001(00)?|labr",
    "production_taxes": r"(other |net )*tax(es)? .*on production.*|d29 ?[xm] ?d?39|v002(00)?",
    "proprietors_income": r"(gross )?mixed income( gross)?|b3g",
    "imports": r"(total )?imports?( of goods and services| cif)?|p7",
    "other_input": r"txs .*|txsp|(net )?tax(es)? .*products.*|d21 ?[xm] ?d?31|imp( other)?|m"
    r"|use of imported .*|used|other|scrap .*|noncomparable imports.*|inttt?m|exp adj|purn?r"
    r"|op n?res|cif ?fob.*",
    "not_an_input": r"(grand |sub ?|cpa )?totals?( .*)?|sum( .*)?|.* not selected|ttl int fnl"
    r"|intermediate consumption.*|ii fob|t0\d\d|p2( .*)?|ts [bp]p|tu|sup[bp]p|tot ca|vapro"
    r"|.*(operating surplus|mixed income|fixed capital|wages and salaries).*|(net )?value added.*"
    r"|b[123].?[gn].*|d1[12]|k1|p51c|v003(00)?|gops|nops|cfc|emp( .*)?|.*employment.*",
}
#: The same for the columns that are no industry.
COLUMN_MEANINGS = {
    "exports": r"(total )?exports?( of goods and services| fob)?|expo?|p6|f040(00)?",
    "imports": r"(total |less )?imports?( of goods and services| cif)?|impo?|p7|f050(00)?",
    "inventories": r"changes? in (private )?(inventories|stocks)|inventory change|invnt|inven|p52"
    r"|f030(00)?",
    "total": r"(grand |sub ?|cpa )?totals?( .*)?|sum( .*)?|(gross )?output|go|out|t0\d\d|tf?u",
    "final_use": r"final (use|demand|consumption).*|hfce|npish|ggfc|gfcf|dpabr|cons .*"
    r"|p[356][a-z\d]*( .*)?|f[01]\d[\da-z]+",
}
PREFIX = re.compile(r"(?i)^(cpa|ttl|dom|imp)[_ ]")
IMPORTED = re.compile(r"(?i)imp[_ ]")


def meaning_of(
    label: str, words: Mapping[str, list[str]], meanings: Mapping[str, str]
) -> str | None:
    """Words go before the code, since one agency's P1 is output and another's is compensation."""
    for text in (*words.get(label, ()), label):
        plain = re.sub(r"[\W_]+", " ", text.casefold()).strip()
        for meaning, pattern in meanings.items():
            if re.fullmatch(pattern, plain):
                return meaning
    return None


def loose_code(label: str) -> str:
    """One spelling for CPA_C10-12 and C10-C12, for TTL_01T02 and D01T02, and for "01 Farms" and 1."""
    code = PREFIX.sub("", label).casefold()
    if found := re.match(r"(\S+):\s|(\S*\d\S*)\s|.*\[(\S+)\]$", code):
        code = PREFIX.sub("", next(filter(None, found.groups())))
    code = re.sub(r"(?<=\d)[-–_t][a-z]?(?=\d)", "-", code)
    return re.sub(r"^d?0*(?=\d)", "", loosely(code))


def matched(labels: Iterable[str], codes: Collection[str], loose: bool) -> dict[str, str]:
    """The code that each label stands for, if any.

    Unless ``loose``, another spelling counts only if most codes have it: one alone is a slip.
    """
    labels, spellings = list(labels), Counter(map(loose_code, codes))
    by_spelling = {key: code for code in codes if spellings[key := loose_code(code)] == 1}
    wanted = set(codes)
    exact = {label: label for label in labels if label in wanted}
    respelt = {
        label: code
        for label in labels
        if label not in exact and (code := by_spelling.get(loose_code(label)))
    }
    # Eurostat's D1 is compensation, though the OECD's D01 is agriculture.
    claims = Counter([*exact, *(x for label, x in respelt.items() if not IMPORTED.match(label))])
    respelt = {
        label: code
        for label, code in respelt.items()
        if IMPORTED.match(label) or claims[code] == 1 or not meaning_of(label, {}, ROW_MEANINGS)
    }
    if not loose and 2 * len(set(respelt.values())) <= len(codes):
        return exact
    return {label: code for label in labels if (code := exact.get(label) or respelt.get(label))}


def codes_among(labels: Sequence[str], codes: Collection[str]) -> tuple[int, int]:
    """How many of the codes are among the labels: in any spelling, and exactly."""
    distinct = set(labels) - {""}
    loose = set(map(loose_code, distinct)).intersection(map(loose_code, codes))
    return len(loose), len(distinct.intersection(codes))


def refuse_repeats(
    source: Source, labels: Sequence[str], codes: Mapping[str, str], what: str
) -> None:
    meant = Counter((codes[x], bool(IMPORTED.match(x))) for x in labels if x in codes)
    if repeated := [code for (code, _), count in meant.items() if count > 1]:
        raise source.error(
            f"several {what} stand for {listed(repeated)}. Keep one country's table for one year, "
            "or tell the rows apart by a column `year`, or by a column `origin` that says "
            "`domestic` or `imports`."
        )
