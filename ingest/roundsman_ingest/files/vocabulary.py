"""What columns are called in Europe's registers and logs. Names are folded; the surest come first."""

import re
from functools import lru_cache

from roundsman_domain.register import Bin
from roundsman_domain.tables.cells import folded, words


def _names(text: str) -> tuple[str, ...]:
    return tuple(folded(name) for name in text.split())


BIN_WORDS = _names("""
    bin wastebin container basket litterbin can asset behälter behaelter tonne conteneur bac colonne
    corbeille contenedor contenidor papelera contentor ecoponto papeleira contenitore cassonetto cestino
    afvalbak bak kontejner nádoba pojemnik kärl behållare beholder astia säiliö konténer контейнер
""")
ID_WORDS = _names("""
    id identifier identifiant identificador identificativo identificatie kennung code codigo codice codi cod
    kod kode ref reference referencia serial serialnumber serialno sn seriennummer number nummer numero numer
    cislo nr no num n tunnus azonosító номер код κωδικός
""")
_BIN_IDS = tuple(
    name
    for thing in BIN_WORDS
    for label in ID_WORDS
    for name in (thing + label, *(label + of + thing for of in ("", "de", "du", "do", "del")))
)
_TYPE_WORDS = _names(
    "type typ tipo tipus tipologia typologie soort art rodzaj model modell modèle modelo system"
)
_BIN_TYPES = tuple(
    name
    for thing in BIN_WORDS
    for label in _TYPE_WORDS
    for name in (thing + label, *(label + of + thing for of in ("", "of", "de", "di")))
)
IN_USE = _names(
    "active isactive inservice inuse aktiv inbetrieb actief actif activo ativo attivo"
)  # yes or no
_SITES = _names("""
    site siteid station stationid stationnumber sammelstelle standortnummer standortid locationid
""")
_SENSORS = _names("sensor sensorid deveui eui deviceid device sensorname devicename capteur sensore")
_SERIALS = _names("uid uuid globalid gid featureid objectid ogcfid fid oid")  # may change between exports

NAMES: dict[str, tuple[str, ...]] = {name: (folded(name),) for name in Bin.model_fields} | {
    "id": ("id", *_BIN_IDS, *ID_WORDS, *BIN_WORDS, *_SITES, *_SENSORS, *_SERIALS),
    "bin": ("bin", *_BIN_IDS, *BIN_WORDS, *_SITES, *_SENSORS, *ID_WORDS, "name"),
    "lat": _names("""
        lat latitude latitud latitudine latitudo latitudinea breitengrad breite breedtegraad breedte
        breddegrad bredd szerokość šířka leveysaste szélesség enlem широта πλάτος 緯度 纬度 위도
    """),
    "lon": _names("""
        lon lng long longitude longitud longitudine longitudinea längengrad laengengrad länge laenge
        lengtegraad lengte længdegrad lengdegrad längd długość délka pituusaste hosszúság boylam долгота μήκος
        経度 經度 经度 경도
    """),
    "x": _names("""
        x easting east e rechtswert ost ostwert est este oost öst itä xcoord coordx xcoordinate xcoordinaat
        xkoordinate utmx rdx
    """),
    "y": _names("""
        y northing north n hochwert nord nordwert norte noord norr pohjoinen ycoord coordy ycoordinate
        ycoordinaat ykoordinate utmy rdy
    """),
    "point": _names("""
        geometry geom thegeom wkt shape geoshape point geopoint geopoint2d coordinates coordinate coords
        coordenadas coordonnées koordinaten coördinaten geometrie geometria latlon latlng latlong lonlat gps
        position location souřadnice współrzędne
    """),
    "name": _names("""
        name sitename stationname nom nombre nome naam bezeichnung název nazwa namn navn nimi név название
        address fulladdress adresse adres adresa adress direccióncompleta dirección adreça morada endereço
        indirizzo osoite cím адрес standort locationdescription location loc locatie emplacement ubicación
        localização ubicazione lokalizacja description descripción descrição omschrijving beschreibung
        street streetname strasse straat rue calle rua via ulice ulica
    """),
    "material": _names("""
        material materials materiales materiale materiaal matériau wastetype waste wastestream stream
        streams streamtype fraction fraktion fractie afvalfractie fracción fracció fração frazione frakcja
        abfallart abfallarten flux typedechet typededechet déchet déchets residuo resíduos tiporesiduo
        tipoderesiduo rifiuto tiporifiuto afvalsoort odpad druhodpadu typodpadu rodzajodpadu avfallstyp
        jätelaji storedwastekind contenttypename contents trashtype
    """),
    "volume_l": _names("""
        volumel volume vol capacity litres liters litros litri liter size volumen volym inhoud capacité
        capacidad capacitat capacidade capacità kapazität fassungsvermögen objem pojemność tilavuus
        bincapacity binvolume binsize containervolume cargovolume объем
    """),
    "district": _names("""
        district distrito districte bezirk stadtteil stadsdeel wijk quartier arrondissement quartiere
        freguesia dzielnica borough ward citydistrict barrio
    """),
    "round": _names("""
        round roundid roundname route routeid routename routeno tour tournée ruta rota ronde giro trasa
    """),
    "days": _names("""
        days day weekday weekdays collectionday collectiondays serviceday servicedays wochentag abfuhrtag jour
        jours dia dias giorno giorni dag dagen
    """),
    "weeks": _names("weeks week weekpattern woche semaine semana settimana"),
    "sequence": _names("sequence seq stoporder stop order reihenfolge volgorde ordre orden ordem ordine"),
    "visits": _names("visits visitsperweek visitsaweek"),
    "sensor": _SENSORS[:6],
    "service_min": _names("servicemin serviceminutes servicetime"),
    "empty_mm": _names("emptymm emptycm emptydistance"),
    "full_mm": _names("fullmm fullcm fulldistance"),
    "open": _names("open openinghours"),
    "time": _names("""
        time timestamp datetime dateandtime measuredat observedat recordedat dateobserved ts zeitpunkt
        zeitstempel horodatage fechahora fechayhora datahora dataora tijdstip tidpunkt tidspunkt date datum
        fecha data dato day päivämäärä дата zeit uhrzeit heure hora ora tijd čas czas tid aika время
    """),
    "fill": _names("""
        fill filllevel fillinglevel level fullness fullnesslevel full percentfull fillrate füllstand
        fuellstand füllgrad remplissage tauxderemplissage tauxremplissage niveau llenado niveldellenado
        nivel enchimento niveldeenchimento riempimento livello vulgraad vulling zaplnění zaplněnost
        naplněnost zapełnienie poziom fyllnadsgrad fyllingsgrad fyldningsgrad täyttöaste заполненность
    """),
    "distance_mm": _names("""
        distancemm distance dist distanz füllstandsdistanz abstand entfernung distancia distanza afstand
        vzdálenost odległość avstånd etäisyys
    """),
    "kg": _names("""
        kg weight netweight net netto nettogewicht gewicht poids poidsnet peso pesoneto hmotnost waga masa
        vikt vægt vekt paino kilos вес
    """),
    "vehicle": _names("""
        vehicle vehicleid truck truckid fahrzeug véhicule camion vehículo viatura veicolo voertuig vozidlo
        pojazd fordon
    """),
    "odometer_km": _names("""
        odometerkm odometer odo mileage kilometerstand kmstand kilométrage odómetro odometro contachilometri
    """),
    "fuel_l": _names("fuell fuelused totalfuel totalfuelused fuelconsumed gesamtverbrauch"),
    "battery": _names("battery batterylevel batterie batería batteria batterij"),
    "temperature_c": _names("temperaturec temperature temp temperatur temperatura temperatuur teplota"),
    "type": _names("type eventtype event"),
}  # fmt: skip
# These are too common as words to show which row is a header, or that a column is no bin's.
_COMMON_NAMES = {
    "reference": ("id", *_names("reference ref ticket ticketid requestid caseid orderid pickupid entryid")),
    "from": _names("""
        from start begin starts earliest notbefore validfrom von ab van vanaf desde début dal od från fra
    """),
    "until": _names("until to end ends till validuntil validto bis tot hasta fin até al do til"),
    "due": _names("""
        due duedate dueby deadline until latest frist fällig uiterlijk échéance plazo prazo scadenza termín
    """),
    "kind": _names("kind type"),
    "first_day": _names("firstday from"),
    "last_day": _names("lastday until"),
    "site": (*_SITES, *_names("""
        sitecode siteno sitenumber locationcode cluster clusterid stopid standplatz standplatznummer
        locatiecode locatienummer pointdecollecte stanoviště
    """)),
    "status": (*_names("status state estado estat stato statut état zustand toestand stav stan"), *IN_USE),
    "container_type": (*_BIN_TYPES, *_TYPE_WORDS),
    "note": _names("""
        note notes remark remarks comment comments instructions bemerkung bemerkungen hinweis opmerking
        opmerkingen remarque remarques observaciones observações nota notas poznámka uwagi
    """),
    "cancelled": _names("cancelled canceled cancel"),
    "crews": _names("crews crew"),
    "bins": _names("bins bin binids binid"),
    "area": _names("area geometry wkt polygon"),
}  # fmt: skip
_YES = _names("yes y true 1 x ja j wahr waar oui vrai si sim verdadero verdadeiro vero ano tak")
_NO = _names("no n false 0 nein nee nej falsch onwaar non faux não falso ne nie")

# The start of a word that marks a log of emptyings.
LIFT_STEMS = _names("""
    collection collected emptied emptying lift pickup picked leerung entleerung geleert abholung collecte
    vidage levée recogida vaciado recollida recolha raccolta svuotamento lediging geleegd inzameling svoz
    výsyp odbiór tömning tømning tømming tyhjennys weighing wiegung weging
""")
_UNIT_WORDS = _names("""
    % pct percent percentage prozent fraction mm cm m 3 l litres liters gal gallons kg t tonnes lb lbs c utc
    local min in en deg km mi miles
""")

_RANKS = {
    role: {name: rank for rank, name in reversed(list(enumerate(names)))}
    for role, names in (NAMES | _COMMON_NAMES).items()
}
_ALL = {name for names in NAMES.values() for name in names}


@lru_cache(maxsize=4096)
def _spellings(header: str) -> tuple[str, ...]:
    """As it stands, and without its unit: `Volume (m3)` and `volume_m3` are both `volume`."""
    named = words(re.split(r"[(\[]", header)[0])
    bare = list(named)
    while len(bare) > 1 and bare[-1] in _UNIT_WORDS:
        bare.pop()
    return folded(header), "".join(named), "".join(bare)


def rank(header: str, role: str) -> int | None:
    """How sure it is that a header names this role; 0 is the surest."""
    ranks = _RANKS.get(role) or {folded(role): 0}
    return min((ranks[name] for name in _spellings(header) if name in ranks), default=None)


def mentions(header: str, role: str) -> bool:
    """Whether one word of a longer header names the role, as in `Collection time`."""
    return any(word in _RANKS[role] for word in words(header))


def mentions_lifts(text: str) -> bool:
    return any(word.startswith(LIFT_STEMS) for word in words(text))


def yes_or_no(cell: str) -> bool | None:
    return True if folded(cell) in _YES else False if folded(cell) in _NO else None


def is_known(cell: str) -> bool:
    header = cell[:200].strip()
    if not any(map(str.isalpha, header)):
        return False
    is_name = any(name in _ALL for name in _spellings(header))
    return is_name or any(mentions(header, role) for role in ("lat", "lon", "time", "fill"))
