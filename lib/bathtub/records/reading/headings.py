"""What a column's heading says, in English or French: the roles that it may play, and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


UNITS = {
    word: name
    for name, words in {
        "seconds": "sec secs second seconds seconde secondes",
        "minutes": "min mins minute minutes",
        "hours": "h hr hrs hour hours heure heures",
        "days": "j day days jour jours",
        "weeks": "wk week weeks semaine semaines",
        "months": "month months mois",
        "years": "yr yrs year years an ans annee annees",
        "cycles": "cycle cycles",
        "km": "km kms kilometre kilometres kilometer kilometers",
        "miles": "mi mile miles",
        "revolutions": "rev revs revolutions tours",
    }.items()
    for word in words.split()
}
LINKS = _words("of the to at in on since until de du d des la le l a au en depuis avant jusqu is est has")
TIME = _words(
    "time times t age ages life lives lifetime lifetimes ttf duration durations temps duree durees vie "
    "mileage kilometrage distance odometer compteur runtime lifespan"
)
FAILED = _words(
    "failed failure failures fail fault broken dead death event observed delta "
    "defaillance defaillances defaillant defaillante panne pannes casse rupture evenement"
)
SCRAPPED = _words("scrapped scrap rejected rebute rebutee rebutes rebut")
RUNNING = _words("censored suspended suspension running survived alive censuree suspendu runout unfailed")
ACCEPTED = _words("accepted accepte acceptee conforme")
# "censor" and "censure" head columns in which 1 is a failure as often as the reverse.
STATUS = _words("status statut state etat outcome result resultat verdict censor censoring cens censure fs")
COUNT = _words(
    "count counts n number qty quantity freq frequency units pcs nombre nb quantite qte effectif effectifs"
)
# The columns of a table that gives totals for each age, and words that make such a heading something else.
FAILURE_TALLY = _words(
    "failed failures cracked scrapped rejected defaillances defaillants pannes rebutes rebutees"
)
SURVIVOR_TALLY = _words(
    "survivors survived suspensions suspended censored running accepted sound "
    "survivants suspendus censures acceptes acceptees"
)
INSPECTED_TALLY = _words("inspected examined inspectes inspectees controles controlees")
TALLIES = FAILURE_TALLY | SURVIVOR_TALLY | INSPECTED_TALLY | _words("tested risk risque")
NOT_A_TALLY = _words("serial part order batch lot id code mode serie previous prior") | TIME | UNITS.keys()
WHEN = _words(
    "operating operation running run service total elapsed survival current reading measurement inspection "
    "inspected censoring suspension suspensions exit last first test use or fonctionnement marche usage "
    "utilisation mesure releve controle visite sortie ou observation"
)
THING = _words(
    "unit item part serial asset device machine component specimen sample equipment path laser pump "
    "unite piece serie appareil composant eprouvette materiel equipement trajectoire pompe"
)
SPAN = TIME | _words("bound limit interval borne limite intervalle")

# A heading has a role when it holds one of the first words, and otherwise only the second.
VOCABULARY: dict[str, tuple[frozenset[str], frozenset[str]]] = {
    "time": (TIME | (UNITS.keys() - {"min"}), FAILED | WHEN | _words("state end fs")),
    "status": (
        STATUS | FAILED | SCRAPPED | RUNNING | ACCEPTED,
        THING | WHEN | _words("flag indicator still right"),
    ),
    "lower": (_words("lower low left from min inf inferieure inferieur gauche de"), SPAN),
    "upper": (_words("upper high right to max sup superieure superieur droite a"), SPAN),
    "count": (
        COUNT,
        FAILED | _words("no items parts survivors suspensions state unites pieces"),
    ),
    "entry": (_words("entry entree truncation troncature"), TIME | _words("left observation")),
    "mode": (_words("mode cause"), FAILED),
    "start": (
        _words(
            "start started service installed install installation commissioned commissioning fitted from "
            "debut pose montage installe mes"
        ),
        _words("date on mise mis put into entry entree"),
    ),
    "end": (
        FAILED | SCRAPPED | _words("end ended removed removal stop to date fin depose retrait arret sortie"),
        WHEN | _words("out on status censure"),
    ),
    "last_seen": (_words("last seen dernier derniere vu"), WHEN | _words("date known check checked")),
    "unit": (THING | _words("id indice index identifier identifiant"), _words("no number numero name nom")),
    "level": (
        _words(
            "level x y value wear degradation reading measurement crack depth length thickness increase "
            "niveau valeur usure mesure fissure profondeur longueur epaisseur"
        ),
        _words("measured size current mesuree taille"),
    ),
}
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Heading:
    words: frozenset[str]
    roles: frozenset[str]
    unit: str


def plain(text: str) -> str:
    """Without case, accents or stray spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(letter for letter in letters if not unicodedata.combining(letter)).split())


def _split(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace("°", "o ")
    words = re.findall(r"[^\W_]+", re.sub(r"\bf( ?/ ?| or )s\b", "fs", plain(text)))
    # A last word is never a link: "wear A" is one path among several.
    return [word for word in words[:-1] if word not in LINKS] + words[-1:]


def _roles(words: list[str]) -> frozenset[str]:
    given = set(words)
    return frozenset(
        role
        for role, (heads, others) in VOCABULARY.items()
        if given & heads and given - heads - others <= _unit_words(role)
    )


def _unit_words(role: str) -> set[str]:
    if role == "level":
        return {"mm", "um", "μm", "microns", "percent", "pct"}
    return set(UNITS) if role in ("time", "lower", "upper", "entry") else set()


def unit_name(text: str) -> str:
    return UNITS.get(plain(text), " ".join(text.split()))


@lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading:
    """
    >>> heading = read_heading("Durée de vie (h)")
    >>> set(heading.roles), heading.unit
    ({'time'}, 'hours')
    """
    text = text[:200]
    words, whole = _split(BRACKETS.sub(" ", text)), _split(text)
    if bracket := BRACKETS.search(text):
        # The bracket of "Age (entry)" is part of the name; that of "Age (h)" is a unit.
        inside = set(_split(bracket[1]))
        if inside and _roles(whole) - {"time"} and not inside & (UNITS.keys() | _unit_words("level")):
            return Heading(frozenset(whole), _roles(whole), "")
        return Heading(frozenset(words), _roles(words or whole), unit_name(bracket[1]))
    units = [UNITS[word] for word in words if word in UNITS and (word != "min" or "time" in words)]
    units += [word for word in words if word in _unit_words("level")]
    return Heading(frozenset(words), _roles(words), units[-1] if units else "")
