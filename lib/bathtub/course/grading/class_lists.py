"""Reading a class list: a plain table, Moodle's grading worksheet, or Canvas's gradebook export."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from bathtub.course.folder import CourseError
from bathtub.course.grading.names import words
from bathtub.course.grading.roster import MOODLE_PARTICIPANT, Person, Roster
from bathtub.course.grading.tables import Sheet, as_number, read_sheet, tidy

HEADER_SEARCH_ROWS = 20
# Each heading is compared without case, accents, spaces or punctuation.
HEADINGS = {
    "first": r"(student)?(first|given|fore)names?|first|prenoms?|vorname|voornaam",
    "last": r"(student)?(last|family|sur)name|last|nomdefamille|nachname|familienname|apellidos?|cognome"
    r"|sobrenome|achternaam",
    "name": r"(student|full|display|sortable)?s?names?|students?|learner|participant|etudiante?|eleve"
    r"|nom(complet|prenom|etprenom)?|prenomnom|vollstandigername|(nombre|nome)(completo)?"
    r"|estudiante|alumno|aluno|naam",
    "id": r"(student|sis|sisuser|sislogin|user|login|org|orgdefined|campus|net|university)?(id|identifier)"
    r"(number|no)?|(student|candidate|matric|matriculation|registration|roll)(number|no|nr|num|code)|number"
    r"|user(name)?|login|identifiant|(numero|no?)d?(etudiant|identification)|numero|matricule|matricola|matricula"
    r"|matrikel(nummer|nr)|studentnummer|(student)?e?mail(address|adresse)?|courriel|correo(electronico)?"
    r"|adresse(de)?(courriel|e?mail)",
    "group": r"group|team|groupe|equipe|gruppe|grupo|gruppo|groep",
}
MOODLE_GRADE = r"grade|note|bewertung|calificacion|valutazione|nota|cijfer"
MOODLE_STATUS = r"status|statut|estado|stato"
NUMBERED = re.compile(r"(\D+?) ?(\d+)")
CANVAS_POINTS = "pointspossible"
CANVAS_TOTAL = r"(current|final|override) (score|points|grade) \("
CANVAS_ASSIGNMENT = re.compile(r"(?P<title>.*) \((?P<number>\d+)\)")


@dataclass(frozen=True)
class Gradebook:
    """A platform's file. ``columns`` gives each column of marks its maximum, if it has one."""

    sheet: Sheet
    header: int
    columns: dict[int, float | None] = field(default_factory=dict)


def _is(pattern: str, cell: str) -> bool:
    return bool(re.fullmatch(pattern, "".join(words(cell))))


def _roles(headings: list[str]) -> dict[str, list[int]]:
    bare = [re.sub(r"\s*[(\[].*[)\]]$", "", heading) for heading in headings]
    return {
        role: [n for n, cell in enumerate(bare) if _is(pattern, cell)] for role, pattern in HEADINGS.items()
    }


def _ids(cells: list[str]) -> tuple[str, ...]:
    """Some programs write the number 17 as 17.0."""
    return tuple(dict.fromkeys(re.sub(r"^(\d+)[.,]0+$", r"\1", cell) for cell in cells if cell))


def _column(sheet: Sheet, rows: range | list[int], column: int) -> list[str]:
    return [tidy(sheet.rows[row][column]) for row in rows]


def _moodle_grade_column(sheet: Sheet, header: int, body: list[int]) -> int | None:
    """By its heading; in other languages, as the one before the maximum, which is the same for everyone."""
    headings = sheet.tidy(header)
    for column, heading in enumerate(headings):
        if _is(MOODLE_GRADE, heading):
            return column
    for column in reversed(range(3, len(headings) - 2)):
        maxima, grades = set(_column(sheet, body, column)), _column(sheet, body, column - 1)
        if (
            len(maxima) == 1
            and as_number(maxima.pop())
            and all(not x or as_number(x) is not None for x in grades)
        ):
            return column - 1
    return None


def _participants(sheet: Sheet, header: int) -> tuple[str, dict[int, str]]:
    """The word that starts most rows of the first column, as in "Participant 17", and those rows' numbers."""
    body = range(header + 1, len(sheet.rows))
    matches = {row: match for row in body if (match := NUMBERED.fullmatch(tidy(sheet.rows[row][0])))}
    if 2 * len(matches) <= len(body) or len({match[1] for match in matches.values()}) > 1:
        return "", {}
    return matches[min(matches)][1], {row: match[2] for row, match in matches.items()}


def _moodle(sheet: Sheet, header: int) -> tuple[Roster, Gradebook] | None:
    """Its headings are translated, so it is known by its first column and by its grade and maximum."""
    headings = sheet.tidy(header)
    if NUMBERED.fullmatch(headings[0]) or not all(headings[:3]):
        return None
    word, numbers = _participants(sheet, header)
    if not numbers or (grade := _moodle_grade_column(sheet, header, list(numbers))) is None:
        return None
    maxima = map(as_number, _column(sheet, list(numbers), grade + 1) if grade + 1 < len(headings) else [])
    maximum = next(filter(None, maxima), None)
    is_a_word = len(word) > 3 or not word.isascii()
    if not (_is(MOODLE_PARTICIPANT, word) or (maximum and is_a_word and len(headings) >= grade + 4)):
        return None
    roles = _roles(headings)
    is_anonymous = grade == 1 or _is(MOODLE_STATUS, headings[1]) or (grade == 2 and not roles["name"])
    details = [n for n in range(2, grade) if n not in roles["group"] and not _is(MOODLE_STATUS, headings[n])]
    repeats = Counter(cell for row in numbers for cell in set(sheet.tidy(row)[2:grade]))
    people = []
    for row, number in numbers.items():
        cells = sheet.tidy(row)
        own = [cells[n] for n in details if repeats[cells[n]] == 1 and re.fullmatch(r"\S{2,}", cells[n])]
        name = cells[0] if is_anonymous else cells[1] or cells[0]
        group = cells[roles["group"][0]] if roles["group"] else ""
        people.append(Person(name, row, _ids(own), number, group, is_anonymous))
    return Roster(people, "Moodle"), Gradebook(sheet, header, {grade: maximum})


def _canvas_maxima(sheet: Sheet, header: int, columns: list[int]) -> dict[int, float | None]:
    for row in range(header + 1, len(sheet.rows)):
        if _is(CANVAS_POINTS, sheet.rows[row][0]):
            cells = sheet.tidy(row)
            for cell in (cells[column] for column in columns):
                if cell and as_number(cell) is None and not cell.startswith("("):
                    raise CourseError(
                        f"{sheet.place(row)}: the points possible must be a number, not “{cell}”."
                    )
            return {column: as_number(cells[column]) for column in columns if "(" not in cells[column]}
    return dict.fromkeys(columns)


def _canvas(sheet: Sheet, header: int) -> tuple[Roster, Gradebook] | None:
    headings = [heading.casefold() for heading in sheet.tidy(header)]
    number = 2 if headings[:2] == ["lastname", "firstname"] else 1
    if headings[0] not in ("student", "lastname") or headings[number : number + 1] != ["id"]:
        return None
    columns = [
        column
        for column, heading in enumerate(headings)
        if CANVAS_ASSIGNMENT.fullmatch(heading) and not re.search(CANVAS_TOTAL, heading)
    ]
    has_points = any(_is(CANVAS_POINTS, row[0]) for row in sheet.rows)
    if "section" not in headings or not (has_points or columns or "sis login id" in headings):
        return None
    people = []
    for row in range(header + 1, len(sheet.rows)):
        cells = sheet.tidy(row)
        name, own = ", ".join(filter(None, cells[:number])), "".join(_ids([cells[number]]))
        ids = _ids([cell for cell, title in zip(cells, headings, strict=True) if title.startswith("sis ")])
        if name and (own or ids) and cells != sheet.tidy(header) and not _is("studenttest|teststudent", name):
            people.append(Person(name, row, ids, own))
    return Roster(people, "Canvas"), Gradebook(sheet, header, _canvas_maxima(sheet, header, columns))


def _roles_by_content(sheet: Sheet) -> dict[str, list[int]]:
    """For a list with no headings: one column, or a student number or an address in every row."""
    rows = range(len(sheet.rows))
    columns = {n: cells for n in range(len(sheet.rows[0])) if any(cells := _column(sheet, rows, n))}
    ids = [n for n, cells in columns.items() if all(re.search(r"@|\d{3}", cell) for cell in cells)]
    others = [n for n in columns if n not in ids]
    if len(others) > (2 if ids else 1):
        raise CourseError(
            f"{sheet.name}: no row names the columns. Head them with Name (or First name and Last name), "
            "and with ID, Username or Email if you have those."
        )
    return _roles([]) | {"id": ids, "first": others[:1], "last": others[1:]}


def _is_one_name_cut_at_its_comma(sheet: Sheet, header: int, row: int) -> bool:
    """As in Lé, Ann typed with no quotation marks, under a lone heading."""
    (heading, *others), cells = sheet.tidy(header), sheet.tidy(row)
    if sheet.delimiter != "," or not others or any(others) or not _is(HEADINGS["name"], heading):
        return False
    is_typed = " " not in cells[0] or sheet.rows[row][1].startswith(" ")
    return is_typed and all(cells[:2]) and not re.search(r"[\d@]", cells[0] + cells[1])


def _plain(sheet: Sheet) -> Roster:
    def headings_in(row: int) -> int:
        return sum(len(columns) for role, columns in _roles(sheet.tidy(row)).items() if role != "group")

    for cells in sheet.rows[:HEADER_SEARCH_ROWS]:
        if any(_is(rf"{CANVAS_POINTS}|({MOODLE_PARTICIPANT})\d+", cell) for cell in cells[1:]):
            raise CourseError(f"{sheet.name} is a platform's file with its columns moved. Download it again.")
    header = max(range(min(len(sheet.rows), HEADER_SEARCH_ROWS)), key=headings_in)
    if not headings_in(header):
        header, roles = -1, _roles_by_content(sheet)
    else:
        roles = _roles(sheet.tidy(header))
    first, last, whole = roles["first"][:1], roles["last"][:1], roles["name"]
    # Beside a first name, "Nom" or "Name" is the family name, and beside a family name "Nombre" is the first.
    parts = (first or whole[:1]) + (last or whole[:1]) if first or last else whole[:1]
    people: dict[object, Person] = {}
    for row in range(header + 1, len(sheet.rows)):
        cells = sheet.tidy(row)
        if header >= 0 and cells == sheet.tidy(header):
            continue
        pieces = [cells[column] for column in parts if cells[column]]
        if header >= 0 and _is_one_name_cut_at_its_comma(sheet, header, row):
            pieces = [", ".join(cells[:2])]
        is_repeated = len(pieces) == 2 and set(words(pieces[0])) < set(words(pieces[1]))
        name = pieces[1] if is_repeated else " ".join(pieces)
        codes = [cells[n] for n in roles["id"]] + [cells[n] for n in whole if n not in parts]
        ids = _ids(codes + [cell for cell in cells if re.fullmatch(r"\S+@\S+", cell)])
        if rounded := next((code for code in ids if re.fullmatch(r"\d[.,]\d+E\+\d+", code)), None):
            raise CourseError(
                f"{sheet.place(row)}: a spreadsheet has rounded an ID to {rounded}. Save it as text."
            )
        if name or ids:
            group = cells[roles["group"][0]] if roles["group"] else ""
            # Someone in two sections is listed twice. With no identifier, two rows may be two people.
            people.setdefault((name, ids or row), Person(name or ids[0], row, ids, group=group))
    return Roster(list(people.values()))


def read_class_list(path: Path) -> tuple[Roster, Gradebook | None]:
    """The people, and the platform's file to fill in, if it is one."""
    sheet = read_sheet(path)
    headers = range(min(len(sheet.rows), HEADER_SEARCH_ROWS))
    platforms = (read(sheet, header) for header in headers for read in (_canvas, _moodle))
    roster, gradebook = next(filter(None, platforms), None) or (
        _plain(sheet) if sheet.rows else Roster(),
        None,
    )
    if not roster:
        raise CourseError(f"{sheet.name} lists no student.")
    return roster, gradebook
