"""The words of a repair log's headings and types of work. A word that is not here leads to a question."""

from bathtub.records.reading import vocabulary
from bathtub.records.reading.status_words import WORDS
from bathtub.records.reading.vocabulary import words

# What a row can be. A suspension is preventive work, unless it is its system's last row, and so the end.
MEANINGS = ("failure", "preventive", "ignore", "end", "start", "suspension")
# The answer for a state, such as an open order, whose rows count as their type says.
KEEP = "keep"
WORK_TYPES = {
    phrase: meaning
    for meaning, phrases in {
        "failure": "cm,corrective,corr,breakdown,break down,bd,bm,repair,repaired,emergency,em,unplanned,"
        "unscheduled,reactive,fault,correctif,curatif,curative,depannage,reparation,correctivo,correctiva",
        "preventive": "pm,ppm,preventive,preventative,prev,planned,scheduled,overhaul,planned preventive,"
        "preventif,systematique,planifie,planifiee,preventivo,preventiva",
        "ignore": "inspection,insp,inspect,calibration,cal,cleaning,meter reading,reading,controle,"
        "etalonnage,nettoyage,releve",
        "end": "end,end of observation,end of record,end of test,end of study,end of data,observation end,"
        "last seen,retired,retirement,decommissioned,decommissioning,sold,disposed,fin,fin d'observation,"
        "reforme",
        "start": "start,install,installed,installation,commissioned,commissioning,mise en service",
    }.items()
    for phrase in phrases.split(",")
}
WORK_TYPES |= {word: "failure" for word, meaning in WORDS.items() if meaning == "failed" and word != "event"}
WORK_TYPES |= {word: "end" for word, meaning in WORDS.items() if meaning == "running" and len(word) > 1}
# "Corrective maintenance" and "PM order" say no more than their first words.
FILLERS = words("maintenance maint work order wo job task action replacement intervention")

# What became of an order, or of a system. DLFL and DLT are SAP's marks for deletion.
STATE = words("status statut state etat estado stato zustand wostatus")
DONE = words(
    "closed close complete completed comp done finished resolved teco clsd clos cloture cloturee termine "
    "terminee cerrada cerrado abgeschlossen erledigt chiuso chiusa gesloten gereed concluida"
)
CANCELLED = words(
    "cancelled canceled cancel cancellation void voided rejected duplicate deleted deletion dlfl dlt "
    "annule annulee doublon anulada anulado cancelada cancelado storniert annullato geannuleerd"
)
OUT_OF_SERVICE = words(
    "retired decommissioned scrapped sold disposed withdrawn inactive inak mothballed reforme stillgelegt"
) | {"out of service", "written off", "hors service"}

TYPE = words("type kind category class activity nature event status worktype maintenance categorie")
TYPE_OF = TYPE | words(
    "work order wo job of de d maint action task repair intervention record ot travail code"
)
PLANNED = words("preventive preventative planned scheduled pm preventif")
CODE = words("code mode cause problem symptom")
CODE_OF = CODE | vocabulary.FAILED | words("damage defect root of de")

INSTALLED = words(
    "install installed installation commissioned commissioning built manufactured manufacture purchase "
    "installdate purchased delivery delivered acquired acquisition startup inservice fitted pose installe "
    "mes inbetriebnahme installatiedatum instalacion installazione"
)
RETIRED = words(
    "retired retirement retire decommissioned decommissioning decommission disposal disposed scrapped scrap "
    "sold withdrawn reforme retrait extract extracted export exported cutoff"
)
WATCHING = words(
    "observation observed obs record records log logging logged monitoring monitored tracking tracked "
    "watched seen study window data suivi"
)
OPENS = words("start started begin from since first debut")
CLOSES = words("end ended until to last final stop current latest total censoring fin")
METER = words("meter odometer odo cumulative cum smr smu compteur cumul cumule cumulees age")
READ_OFF = words("meter odometer odo smr smu compteur mileage kilometrage km miles reading")
BETWEEN = words("tbf gap gaps interarrival between entre interval inter")
PREVIOUS = words("last previous prior derniere dernier precedente")
# In a description, these suggest that the job mended no failure.
ROUTINE = words("inspection service servicing routine annual monthly weekly lubrication calibration overhaul")
ORDER = words("wo wonum order ticket job ot notification workorder aufnr auftrag orden werkorder")
# These are spent on the repair, and are no age.
SPENT = words("down downtime labour labor man wrench outage cost ttr mttr mtbf arret")
