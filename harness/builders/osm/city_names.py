"""BBBike's names for its cities, and their aliases."""

import re
import unicodedata
from difflib import get_close_matches
from functools import cache

# As of October 2024. A city that came later is still tried, under the name that the user gives.
_LISTED = """
Aachen Aarhus Adelaide Albuquerque Alexandria Amsterdam Antwerpen Arnhem Auckland Augsburg Austin
Baghdad Baku Balaton Bamberg Bangkok Barcelona Basel Beijing Beirut Berkeley Berlin Bern Bielefeld
Birmingham Bochum Bogota Bombay Bonn Bordeaux Boulder BrandenburgHavel Braunschweig Bremen
Bremerhaven Brisbane Bristol Brno Bruegge Bruessel Budapest BuenosAires Cairo Calgary Cambridge
CambridgeMa Canberra CapeTown Chemnitz Chicago ClermontFerrand Colmar Copenhagen Cork Corsica
Corvallis Cottbus Cracow CraterLake Curitiba Cusco Dallas Darmstadt Davis DenHaag Denver Dessau
Dortmund Dresden Dublin Duesseldorf Duisburg Edinburgh Eindhoven Emden Erfurt Erlangen Eugene
Flensburg FortCollins Frankfurt FrankfurtOder Freiburg Gdansk Genf Gent Gera Glasgow Gliwice
Goerlitz Goeteborg Goettingen Graz Groningen Halifax Halle Hamburg Hamm Hannover Heilbronn Helsinki
Hertogenbosch Huntsville Innsbruck Istanbul Jena Jerusalem Johannesburg Kaiserslautern Karlsruhe
Kassel Katowice Kaunas Kiel Kiew Koblenz Koeln Konstanz LaPaz LaPlata LakeGarda Lausanne Leeds
Leipzig Lima Linz Lisbon Liverpool Ljubljana Lodz London LosAngeles Luebeck Luxemburg Lyon
Maastricht Madison Madrid Magdeburg Mainz Malmoe Manchester Mannheim Marseille Melbourne Memphis
MexicoCity Miami Minsk Moenchengladbach Montevideo Montpellier Montreal Moscow Muenchen Muenster
NewDelhi NewOrleans NewYork Nuernberg Oldenburg Oranienburg Orlando Oslo Osnabrueck Ostrava Ottawa
Paderborn Palma PaloAlto Paris Perth Philadelphia PhnomPenh Portland PortlandME Porto PortoAlegre
Potsdam Poznan Prag Providence Regensburg Riga RiodeJaneiro Rostock Rotterdam Ruegen Saarbruecken
Sacramento Saigon Salzburg SanFrancisco SanJose SanktPetersburg SantaBarbara SantaCruz Santiago
Sarajewo Schwerin Seattle Seoul Sheffield Singapore Sofia Stockholm Stockton Strassburg Stuttgart
Sucre Sydney Szczecin Tallinn Tehran Tilburg Tokyo Toronto Toulouse Trondheim Tucson Turin UlanBator
Ulm Usedom Utrecht Vancouver Victoria WarenMueritz Warsaw WashingtonDC Waterloo Wien Wroclaw
Wuerzburg Wuppertal Zagreb Zuerich
"""
# Names that differ by more than case, accents, spaces and punctuation.
_ALIASES = {
    "Aachen": "Aix-la-Chapelle",
    "Aarhus": "Århus",
    "Alexandria": "الإسكندرية",
    "Antwerpen": "Antwerp, Anvers",
    "Baghdad": "Bagdad, بغداد",
    "Baku": "Baki",
    "Balaton": "Lake Balaton, Plattensee",
    "Bangkok": "Krung Thep, กรุงเทพมหานคร",
    "Basel": "Basle, Bâle",
    "Beijing": "Peking, 北京",
    "Beirut": "Beyrouth, بيروت",
    "Bern": "Berne",
    "Bombay": "Mumbai, मुंबई",
    "BrandenburgHavel": "Brandenburg an der Havel",
    "Braunschweig": "Brunswick",
    "Brno": "Brünn",
    "Bruegge": "Bruges, Brugge",
    "Bruessel": "Brussels, Bruxelles",
    "Cairo": "Kairo, القاهرة",
    "CambridgeMa": "Cambridge Massachusetts",
    "CapeTown": "Kaapstad, Kapstadt",
    "Copenhagen": "København, Kopenhagen",
    "Cork": "Corcaigh",
    "Corsica": "Corse, Korsika",
    "Cracow": "Kraków, Krakau",
    "Cusco": "Cuzco",
    "DenHaag": "The Hague, 's-Gravenhage",
    "Dessau": "Dessau-Roßlau",
    "Dublin": "Baile Átha Cliath",
    "Frankfurt": "Frankfurt am Main, Frankfurt Main",
    "FrankfurtOder": "Frankfurt an der Oder",
    "Freiburg": "Freiburg im Breisgau",
    "Gdansk": "Danzig",
    "Genf": "Geneva, Genève",
    "Gent": "Ghent, Gand",
    "Goeteborg": "Gothenburg",
    "Halle": "Halle Saale",
    "Hannover": "Hanover",
    "Helsinki": "Helsingfors",
    "Hertogenbosch": "'s-Hertogenbosch, Den Bosch",
    "Jerusalem": "ירושלים, القدس",
    "Kiew": "Kyiv, Kiev, Київ",
    "Koeln": "Cologne",
    "Konstanz": "Constance",
    "LakeGarda": "Lago di Garda, Gardasee",
    "Lisbon": "Lisboa, Lissabon",
    "Luxemburg": "Luxembourg, Lëtzebuerg",
    "Lyon": "Lyons",
    "Marseille": "Marseilles",
    "MexicoCity": "Ciudad de México",
    "Minsk": "Мінск, Минск",
    "Moscow": "Moskva, Moskau, Москва",
    "Muenchen": "Munich",
    "NewDelhi": "Delhi, नई दिल्ली",
    "NewYork": "New York City, NYC",
    "Nuernberg": "Nuremberg",
    "Palma": "Palma de Mallorca",
    "Portland": "Portland OR, Portland Oregon",
    "PortlandME": "Portland Maine",
    "Porto": "Oporto",
    "Poznan": "Posen",
    "Prag": "Prague, Praha",
    "RiodeJaneiro": "Rio",
    "Saigon": "Ho Chi Minh City, Thành phố Hồ Chí Minh",
    "SanktPetersburg": "Saint Petersburg, St Petersburg, Санкт-Петербург",
    "Santiago": "Santiago de Chile",
    "Sarajewo": "Sarajevo",
    "Seoul": "서울",
    "Sofia": "София",
    "Strassburg": "Strasbourg",
    "Szczecin": "Stettin",
    "Tehran": "Teheran, تهران",
    "Tokyo": "Tokio, 東京",
    "Turin": "Torino",
    "UlanBator": "Ulaanbaatar, Улаанбаатар",
    "WarenMueritz": "Waren",
    "Warsaw": "Warszawa, Warschau",
    "WashingtonDC": "Washington",
    "Wien": "Vienna",
    "Wroclaw": "Breslau",
}
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss"})
# Unicode does not take these apart into a letter and an accent.
_STROKED = str.maketrans("łŁøØđĐ\u0131", "lLoOdDi")


def listed_city(name: str) -> str | None:
    """BBBike's name for a city on its list: Wrocław is Wroclaw, and Antwerp is Antwerpen."""
    return _cities_by_key().get(_key(name))


def guessed_city(name: str) -> str:
    """The name as BBBike would write it: Tübingen is Tuebingen, and san diego is SanDiego."""
    words = re.split(r"[\s_-]+", _unaccented(name.lower() if name.isupper() else name))
    return "".join(word[:1].upper() + word[1:] for word in words)


def similar_city(name: str, others: list[str]) -> str | None:
    """The listed city, or the one of the others, that the name may be a typo for."""
    cities = _cities_by_key() | {_key(other): other for other in others}
    close = get_close_matches(_key(name), cities, n=1, cutoff=0.75)
    return cities[close[0]].lower() if close else None


@cache
def _cities_by_key() -> dict[str, str]:
    cities = _LISTED.split()
    without_umlauts = {re.sub("(?<=[aou])e", "", _key(city)): city for city in cities}
    aliases = {_key(name): city for city, names in _ALIASES.items() for name in names.split(",")}
    return without_umlauts | aliases | {_key(city): city for city in cities}


def _key(name: str) -> str:
    return re.sub(r"[\s_.,'’()–-]", "", _unaccented(name.lower()))


def _unaccented(name: str) -> str:
    composed = unicodedata.normalize("NFC", name)
    letters = unicodedata.normalize("NFKD", composed.translate(_UMLAUTS | _STROKED))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
