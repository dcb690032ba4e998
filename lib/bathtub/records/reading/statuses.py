"""What a status column says: which units had failed, and whether that was found at an inspection."""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np

from bathtub.arguments import Bools
from bathtub.errors import DataError
from bathtub.records.reading import headings
from bathtub.records.reading.headings import plain
from bathtub.records.reading.questions import as_text, ask, listed, quoted
from bathtub.records.reading.table import Column, Table

WORDS = {
    word: meaning
    for meaning, words in {
        "failed": "f,failed,fail,failure,broken,dead,died,event,ko,hs,nok,defaillant,defaillante,defaillance,"
        "panne,en panne,casse,cassee,rompu,rompue,rupture,hors service",
        "running": "s,c,running,still running,suspended,suspension,censored,right censored,survived,survivor,"
        "runout,alive,working,operating,in service,unfailed,not failed,no failure,censure,censuree,suspendu,"
        "suspendue,en service,en marche,en fonctionnement,fonctionne,survivant,non defaillant",
        "scrapped": "scrapped,scrap,rejected,found failed,rebute,rebutee,rebutes,rebut,non conforme",
        "accepted": "accepted,sound,accepte,acceptee,acceptes,conforme,sain,saine,non rebute,non rebutee",
        "either": "ok,good,pass,passed,bon,bonne",  # not failed, whether watched or inspected
    }.items()
    for word in words.split(",")
}
YES = {"1", "yes", "y", "true", "t", "oui", "o", "vrai"}
NO = {"0", "no", "n", "false", "f", "non", "faux"}


def code(cell: object) -> str:
    text = plain(as_text(cell).replace("_", " "))
    return re.sub(r"(?<=\d)[.,]0*$", "", re.sub(r"(?<=\w)-", " ", text))


def is_spelt_out(column: Column) -> bool:
    """Whether the cells say by themselves that they are statuses. A column of C and F may be anything."""
    codes = {code(cell) for cell in column.distinct[:20]} - {""}
    return bool(codes) and codes <= WORDS.keys() and (codes == {"f", "s"} or max(map(len, codes)) > 1)


def may_be_status(column: Column) -> bool:
    codes = {code(cell) for cell in column.distinct[:20]}
    if all(re.fullmatch(r"[-\d.,]*", item) for item in codes):
        coded = codes != {""} and (codes <= {"0", "1", "-1", ""} or codes == {"1", "2"})
        return coded and (len(column.cells) > 2 or codes == {"0", "1"})
    return (
        codes <= YES | NO
        or "s" in codes
        or len(codes) <= min(3, len(column.cells) - 1)
        or any(len(item) > 1 and item in WORDS for item in codes)
    )


def read_statuses(table: Table, column: Column, failed: object, inspected: bool | None) -> tuple[Bools, bool]:
    """Per row, whether the unit had failed; and whether the rows are inspections."""
    codes = {cell: code(cell) for cell in column.distinct}
    present = set(codes.values())
    meanings = _meanings(column, present)
    if failed is None:
        _refuse_unknown(table, column, codes, meanings)
        chosen = {item for item in present if meanings[item] in ("failed", "scrapped")}
    else:
        chosen = _chosen(table, column, present, failed)
    # Blanks beside a single mark, such as a cross, are the one case in which they say something.
    if "" in present and "" not in chosen and (failed is None or present - chosen != {""}):
        raise DataError(f"{table.place_of(column, '')}: the status is missing. Fill it in.")
    kinds = {meanings.get(item) for item in present}
    if inspected is None:
        inspected = bool(kinds & {"scrapped", "accepted"})
        if inspected and kinds & {"failed", "running"}:
            raise ask(
                f"{table.grid.name}, column {column.label} mixes the words of inspections with those of "
                f"units watched until failure: {listed(map(quoted, codes))}.",
                ("inspected", True, "if each time is the age at a look"),
                ("inspected", False, "if failures happened at their time"),
            )
    tally = Counter(column.cells)
    for is_failure, name in {True: "Found failed" if inspected else "Failed", False: "Not failed"}.items():
        cells = [cell for cell in codes if (codes[cell] in chosen) == is_failure]
        texts = (
            f"{quoted(cell) if cell != '' else 'empty'} ({tally[cell]:,} row{'s' * (tally[cell] > 1)})"
            for cell in cells
        )
        table.note(f"{name}: {listed(texts) or 'no row'}.")
    return np.array([codes[cell] in chosen for cell in column.cells]), inspected


def _meanings(column: Column, present: set[str]) -> dict[str, str]:
    words = column.heading.words
    polarities = [
        pair
        for vocabulary, pair in (
            (headings.RUNNING, ("running", "failed")),
            (headings.ACCEPTED, ("accepted", "scrapped")),
            (headings.SCRAPPED, ("scrapped", "accepted")),
            (headings.FAILED, ("failed", "running")),
        )
        if words & vocabulary
    ]
    if "censuré" in column.name.casefold():  # its accent alone tells it from the noun, which says nothing
        polarities = [("running", "failed")]
    for value, word in re.findall(r"(\w+) ?[=:] ?([a-z]+)", plain(column.name)):
        if value in YES | NO and WORDS.get(word, "either") != "either":  # a legend: "status (1 = failed)"
            pair = ("failed", "running") if WORDS[word] in ("failed", "running") else ("scrapped", "accepted")
            polarities = [pair if (WORDS[word] == pair[0]) == (value in YES) else (pair[1], pair[0])]
    # F is "false" beside T, and "failed" beside S. Alone, it is either.
    false_is_f = "t" in present or (
        present == {"f"} and len(polarities) == 1 and polarities[0][1] != "failed"
    )
    meanings = {word: meaning for word, meaning in WORDS.items() if word != "f" or not false_is_f}
    if len(polarities) == 1:
        no = NO if "t" in present else NO - {"f"}
        meanings |= dict.fromkeys(YES, polarities[0][0]) | dict.fromkeys(no, polarities[0][1])
    return meanings


def _refuse_unknown(table: Table, column: Column, codes: dict, meanings: dict[str, str]) -> None:
    unknown = [cell for cell, item in codes.items() if item not in meanings and item]
    if not unknown:
        meanings[""] = ""
        return
    where, present = table.place_of(column, unknown[0]), set(codes.values()) - {""}
    if present <= YES | NO:
        yes, no = min(present & YES, default="1"), min(present & NO, default="0")
        raise ask(
            f"{where}: {quoted(unknown[0])} is ambiguous, since it may mean failed or censored.",
            *(
                ("failed", int(item) if item.isdigit() else item, f"if {item} marks a failure")
                for item in (yes, no)
            ),
        )
    if present == {"1", "2"}:
        raise ask(
            f"{where}: {quoted(unknown[0])} is ambiguous, since it may mean failed or censored.",
            *(("failed", item, f"if {item} marks a failure") for item in (1, 2)),
        )
    tallies = len(present) > 3 or column.heading.words & headings.TALLIES
    if tallies and all(item.isdigit() for item in present):
        raise ask(
            f"{where}: {quoted(unknown[0])} is not a status. Give failures and survivors rows of their own.",
            ("columns", {"count": column.name}, "if this column counts units"),
        )
    failures = [as_text(cell) for cell, item in codes.items() if meanings.get(item) in ("failed", "scrapped")]
    raise ask(
        f"{where}: the status {quoted(unknown[0])} is not one that we know. "
        f"The column holds {listed(map(quoted, codes))}.",
        ("failed", failures[:8] or [as_text(unknown[0])[:40]], "or whichever statuses mean failed"),
    )


def _chosen(table: Table, column: Column, present: set[str], failed: object) -> set[str]:
    several = isinstance(failed, Collection) and not isinstance(failed, str)
    chosen = {code(value) for value in (failed if several else [failed])}  # type: ignore[attr-defined]
    for family in (YES, NO - {"f"}):
        if chosen & family and present <= YES | NO:
            chosen |= family
    if not chosen & present and (len(present) > 1 or not (chosen | present) <= YES | NO | WORDS.keys()):
        raise DataError(
            f"{table.grid.name}, column {column.label}: no status is {failed!r}. "
            f"The column holds {listed(map(quoted, column.distinct))}."
        )
    return chosen
