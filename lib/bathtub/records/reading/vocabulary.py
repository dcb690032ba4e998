"""The words of headings, without case or accents. A word that is not here leads to a question."""


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


UNITS = {
    word: name
    for name, spellings in {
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
    for word in spellings.split()
}
# These give the age only in a table that has no plainer one.
OTHER_UNITS = words(
    "kilomiles kilocycles kcycles megacycles mcycles kilohours khours landings flights starts operations "
    "actuations shots strokes stunden betriebsstunden tage zyklen horas dias ciclos ore giorni cicli uren"
)
MULTIPLES = words("thousand thousands million millions milliers")
# Alone, these head a place in the calendar or a temperature as often as an age.
WEAK_TIME = words("t h j day week month year hour cycle jour semaine mois an annee heure")
LEVEL_UNITS = words("mm um μm microns percent pct")
PHYSICAL_UNITS = words(
    "degc degf deg celsius kelvin fahrenheit v kv mv volt volts ma amps hz khz mhz rpm pa kpa mpa gpa bar "
    "psi ksi kn kw mw kg lb lbs nm db rh mph kph ohm ohms"
)

LINKS = words("of the to at in on since until de du d des la le l a au en depuis avant jusqu is est has")
NEGATIONS = words("not no non sans pas never without")
TIME = words(
    "time times t age ages life lives lifetime lifetimes ttf tbf duration durations temps duree durees vie "
    "mileage kilometrage distance odometer compteur runtime lifespan"
)
OTHER_TIME = words(
    "futime survtime survival followup tte zeit laufzeit lebensdauer standzeit tiempo tempo durata tijd"
)
AGE = TIME | OTHER_TIME | OTHER_UNITS | UNITS.keys()
FAILED = words(
    "failed failure failures fail fault broken dead death event observed delta uncensored "
    "defaillance defaillances defaillant defaillante panne pannes casse rupture evenement"
)
SCRAPPED = words("scrapped scrap rejected rebute rebutee rebutes rebut")
RUNNING = words("censored suspended suspension running survived alive censuree suspendu runout unfailed")
ACCEPTED = words("accepted accepte acceptee conforme")
# "censor" and "censure" head columns in which 1 is a failure as often as the reverse.
CENSORING = words("censor censoring cens cnsr censure")
STATUS = CENSORING | words("status statut state etat outcome result resultat verdict fs")
# Beside a word for an age, these make it the age of a unit that has not failed. "Running hours" does not.
SURVIVOR = (
    (RUNNING - {"running"})
    | CENSORING
    | words(
        "suspensions survivor survivors surviving runouts censures censurees suspendus survivant survivants"
    )
)
COUNT = words(
    "count counts n number qty quantity freq frequency units pcs nombre nb quantite qte effectif effectifs"
)
OTHER_COUNT = words(
    "num nbr cnt frequencies frequence occurrences multiplicity replicates anzahl menge stuck haufigkeit "
    "cantidad frecuencia quantita quantidade aantal"
)
# These head a quantity of physics or a row's number as often as a count.
DOUBTFUL_COUNT = words("n number num nbr units freq frequency frequence")
# These may count the units on a row, or all the units, so they lead to a question.
MAY_COUNT = words("many tally population headcount total multiplier nos off qtd antal liczba pezzi kpl")
WEIGHT = words("weight weights wt wgt w poids amount")
CUMULATIVE = words("cumulative cumulated cum cumul cumule cumules cumulees risk risque remaining")
# The columns of a table that gives totals for each age.
FAILURE_TALLY = words(
    "failed failures fails cracked scrapped rejected defaillances defaillants pannes rebutes rebutees"
)
SURVIVOR_TALLY = words(
    "survivors survived suspensions suspended censored running accepted sound unfailed "
    "survivants suspendus censures acceptes acceptees"
)
INSPECTED_TALLY = words("inspected examined inspectes inspectees controles controlees")
TALLIES = FAILURE_TALLY | SURVIVOR_TALLY | INSPECTED_TALLY | words("tested risk risque")
NOT_A_TALLY = words("serial part order batch lot id code mode serie previous prior") | TIME | UNITS.keys()
INSPECTION = words("inspection inspected inspect controle visite check checked readout look")
WHEN = words(
    "operating operation running run service total elapsed survival current reading measurement inspection "
    "inspected censoring suspension suspensions exit last first test use or fonctionnement marche usage "
    "utilisation mesure releve controle visite sortie ou observation"
)
BEGINNING = words(
    "start starting started begin beginning from in on entry enter entered initial install installed "
    "installation fitted purchase prior debut entree initiale pose montage depart 0"
)
ENDING = words("stop end ending finish to out off exit final removal removed fin sortie finale depose 2")

THING = words(
    "unit item part serial asset device machine component specimen sample equipment path laser pump "
    "unite piece serie appareil composant eprouvette materiel equipement trajectoire pompe"
)
SERIAL = words("serial sn serialno vin serie seriennummer matricule")
# What is repaired and goes on running. The same name twice is then the same unit twice.
SYSTEM = SERIAL | words(
    "unit asset machine equipment device system pump truck lorry vehicle car bus van tram train locomotive "
    "aircraft plane tail ship engine motor turbine generator compressor boiler transformer robot press crane "
    "excavator tractor server elevator lift conveyor fan blower gearbox tag plate registration subject "
    "patient specimen laser unite appareil materiel equipement systeme pompe camion vehicule voiture avion "
    "assetnum loco wagon railcar trailer hoist genset forklift chiller grue ascenseur "
    "moteur compresseur engin eprouvette immatriculation maschine anlage fahrzeug pumpe equipo maquina bomba"
)
KIND_OF_THING = words("item part component sample piece composant bearing valve seal roulement")
IDENTIFIER = words("id ident identifier identifiant indice index no nr numero number name nom ref code #")
NUMBERING = IDENTIFIER | words("row rownames obs rank rang ligne seq sequence order wo ticket record job")
# What many units share, so that a repeated value is no repeated unit.
GROUP = words(
    "supplier vendor manufacturer maker make brand model design version revision variant batch lot group "
    "config configuration setup option trial subset cohort stratum treatment arm material alloy steel "
    "grade colour color size sex gender operator technician inspector owner customer shift region country "
    "city climate environment lubricant coating insulation cooling process recipe formulation side source "
    "fleet family series product fournisseur fabricant constructeur marque modele groupe traitement "
    "materiau matiere taille sexe operateur client equipe pays ville cote famille produit hersteller "
    "lieferant charge gruppe proveedor fabricante lote"
)
# Groups whose names often look like numbers.
CODED = words("version revision rev firmware fw software sw release build lot batch logiciel")
PLACE = words(
    "cavity slot channel cell zone floor room building site plant factory depot line station location "
    "position bench rig lab area usine banc poste"
)
CONDITION = PHYSICAL_UNITS | words(
    "temperature temp humidity voltage volts pressure load stress strain speed torque force power "
    "amplitude vibration dose duty ratio frequency humidite tension pression contrainte vitesse couple "
    "puissance temperatur temperatura spannung druck drehzahl"
)
MEASURE = CONDITION | words(
    "current flow rate diameter length width height thickness depth mass hardness capacity rating cost price "
    "euros eur usd downtime repair labour labor reading score level wear crack year month week day log ln "
    "since overhaul repairs severity priority stage class cylinders phase step "
    "probability percent courant debit diametre longueur epaisseur masse cout prix releve usure annee mois"
)
PROPERTY = GROUP | PLACE | MEASURE
# These name a group or a measure only as the whole heading: "Oil" is a group, but "Oil pump" is a unit.
TRIAL = words("test run block replicate experiment essai bloc")
FACTOR = TRIAL | words(
    "setting crew team tester compound mix blend heat resin polymer wafer reel tier grease oil fuel firmware "
    "software gear mould mold fab fixture chamber nozzle variante reglage graisse huile moule"
)
FEATURE = words(
    "clearance preload angle altitude poles passes layers coats plies turns holes users stages phases trips "
    "stops alarms"
)
PURPOSE = words("cooling process lubricant coating")  # a cooling pump is a pump
REMARK = words("remark remarks comment comments note notes remarque remarques commentaire commentaires")
SPAN = TIME | words("bound limit interval endpoint borne limite intervalle")

# A heading has a role when it holds one of the first words, and otherwise only the second.
ROLES: dict[str, tuple[frozenset[str], frozenset[str]]] = {
    "time": (TIME | (UNITS.keys() - {"min"}), FAILED | WHEN | words("state end fs")),
    "other_time": (
        AGE - {"min"},
        FAILED | WHEN | SYSTEM | KIND_OF_THING | MULTIPLES | words("between entre fatigue end fs meter"),
    ),
    "survivor_time": (SURVIVOR, AGE | WHEN | words("right still data")),
    "status": (
        STATUS | FAILED | SCRAPPED | RUNNING | ACCEPTED,
        THING | WHEN | words("flag indicator still right not non"),
    ),
    "lower": (words("lower low left from min inf inferieure inferieur gauche de"), SPAN),
    "upper": (words("upper high right to max sup superieure superieur droite a"), SPAN),
    "count": (
        COUNT | OTHER_COUNT,
        FAILED | words("no items parts survivors suspensions state unites pieces"),
    ),
    "entry": (words("entry entree truncation troncature"), TIME | words("left observation")),
    "mode": (words("mode cause"), FAILED),
    "start": (
        words(
            "start started service installed install installation commissioned commissioning fitted from "
            "debut pose montage installe mes"
        ),
        words("date on mise mis put into entry entree"),
    ),
    "end": (
        FAILED | SCRAPPED | words("end ended removed removal stop to date fin depose retrait arret sortie"),
        WHEN | words("out on status censure"),
    ),
    "last_seen": (words("last seen dernier derniere vu"), WHEN | words("date known check checked")),
    "unit": (THING | words("id indice index identifier identifiant"), words("no number numero name nom")),
    "level": (
        words(
            "level x y value wear degradation reading measurement crack depth length thickness increase "
            "niveau valeur usure mesure fissure profondeur longueur epaisseur"
        ),
        words("measured size current mesuree taille"),
    ),
}
