"""Which header means which field."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

_NUMBER = "(id|no|nr|num|number|nummer|code|ref|reference)"
_ID = f"{_NUMBER}?"
_NAMED = f"({_NUMBER}|name)?"
_ON_HAND = (
    "(qty|quantity|stock|units|current|total|physical|free|ist|lager|gesamt|freier)?"
    "(onhand|available|bestand|instock)(s?menge|qty|quantity|stock|units)?"
    "|stock(qty|quantity|level)?"
)
_OTHER_QUANTITY = "backorder|reserv|allocated|unavailable|einheit|uom|ofmeasure|^min|^max"
_ANY_QUANTITY = (
    f"(?!.*({_OTHER_QUANTITY}))"
    "(.*(quantit[ye]|qty|menge|cantidad).*|pcs|pieces|units|anzahl|stuck|qte)"
)
_PART = "(line|total|gross|net|brutto|netto)?"
_MASS = "(weight|gewicht|poids|peso)((in)?(kg|g|lbs?))?"
_VOLUME = "volumen?((in)?(l|[cd]?m3|ft3|cbm))?"
_MEASURE = f"{_PART}(size|{_MASS}|{_VOLUME}|kg|g|lbs?)"
_EACH = "(unit|item|product|piece|each|sku|stuck|einzel)(gross|net)?"
_PER_UNIT = "(per|pro|je|par)?(unit|item|piece|pcs?|each|ea|stuck|stk|unite)(kg|g|lbs?|l|m3)?"

# For each field, patterns in falling preference. Two headers that fit one pattern are rivals.
_NAMES = {
    "order": [
        "order",
        f"((sales|customer)?orders?|auftrags?|bestell(ung)?|commande|pedido){_ID}",
        f"so{_NUMBER}",
    ],
    "location": [
        "location",
        f"(original|storage|pick|stock|from|source|bin)?(locations?|loc|bin|slot){_ID}"
        "|lagerplatz|emplacement|ubicacion",
        "lagerort|warehouselocation|pickface",
    ],
    "product": [
        f"sku{_ID}|product{_NUMBER}",
        "product",
        f"(products|item|article|artikel|material|part|produit|producto){_ID}",
        "reference",
    ],
    "quantity": [
        "quantity|qty",
        f"(?!.*(onhand|available|bestand|stock))({_ANY_QUANTITY}|demand)",
        "(units)?ordered|count|cases",
        "amount",
    ],
    "stock": [_ON_HAND, "quantity|qty", _ANY_QUANTITY, "count|cases", "amount"],
    "size": ["size", f"{_PART}(size|{_MASS}|{_VOLUME})"],
    "weight": [f"(unit|item|product){_MASS}", f"(gross|net|brutto|netto)?{_MASS}|kg"],
    "unit_size": [f"{_EACH}(size|{_MASS}|{_VOLUME}|kg|g|lbs?)(kg|g|lbs?)?|{_MEASURE}{_PER_UNIT}"],
    "x": ["x", "x(coord|coordinate|pos|position)|(coord|pos)x"],
    "y": ["y", "y(coord|coordinate|pos|position)|(coord|pos)y"],
    "point": ["point|coords?|coordinates?|xy"],
    "aisle": [f"(aisle|alley|gang|gasse|allee|pasillo){_ID}"],
    "position": [f"(position|bay|cell|fach){_ID}"],
    "site": [
        "(source|from|origin|ship(ping|from)?|stock)?"
        f"(site|facility|warehouse|whse?|wh|plant|werk|dc|building|halle?|standort|entrepot){_NAMED}"
    ],
    "floor": [f"(floor|store?y|mezz(anine)?|etage|geschoss|stockwerk|piso)(level)?{_NAMED}"],
    "zone": [
        f"(?!abc|velocity|ship|deliver|time|postal|sales).*(zon[ea]|area|bereich|room){_NAMED}"
    ],
    "block": [f"(block|bloc|bloque){_NAMED}"],
    "rack": [f"(rack|regal|section|column|upright|travee){_ID}"],
    "snapshot": [".*(snapshot|asof|stichtag).*|(stock|inventory|balance|report)(date|day|month)"],
    "variant": [
        "(shoe|us|uk|eu)?(size|grosse|taille|talla)(us|uk|eur?)?|colou?r|farbe|couleur|variante?"
    ],
    "from": [f"(from|source|start|origin|von|de|node1|u)(node|location|loc|point)?{_ID}"],
    "to": [f"(to|target|end|destination|dest|nach|a|node2|v)(node|location|loc|point)?{_ID}"],
    "distance": [
        "(distance|dist|length|entfernung|lange|met(er|re)s)((in)?(m|ft))?",
        "weight|cost",
    ],
    "one_way": ["(is)?(oneway|directed|einbahn(strasse)?)|direction"],
    "wave": ["wave", f"(wave|welle|vague|picklist|list){_ID}"],
    "batch": ["batch", f"(batch|cart){_ID}"],
    "day": ["day|date", "(order|pick|ship|delivery)?(date|day|datetime)|timestamp|datum|fecha"],
    "tote": ["tote", f"(totes?|container|behalter){_ID}"],
    "handling_time": ["handling(time)?"],
    "pick_time": ["pick(ing)?time"],
    "earliest": ["earliest(time|start)?|release(time)?"],
    "latest": ["latest(time|start)?|deadline"],
    "due": [
        "(order|pick(ing)?)?(due|deadline|cutoff|faellig|fallig(keit)?|termin|echeance)(by|at)?"
        "(date|time|datetime|datum|zeit)?"
        "|(shipby|readyby|pickby|latest|(truck)?departure|abfahrt)(date|time|datetime)?"
    ],
    "volume": [f"({_EACH}|{_PART}){_VOLUME}({_PER_UNIT})?"],
}
FIELDS = tuple(_NAMES)
# A table of reference values has these, which are no fields of an import.
_NAMES |= {"lower": ["lower", "lowerbound|lb"], "upper": ["upper", "upperbound|ub"]}

_AREAS = ("site", "floor", "zone", "block")
_UNIT = re.compile(
    r"[(\[](units?|pcs?|pieces|ea|each|kg|g|lb|l|m|cm|mm|ft|m3|m³|s|sec)[)\]]$", re.I
)


MEASURES = {
    "weight": f".*({_MASS}).*|{_PART}({_EACH})?(kg|g|lbs?)({_PER_UNIT})?",
    "volume": ".*volume.*",
    "size": ".*size.*",
}
"""Which of the headers for a load belong to each limit of a cart."""


def folded(header: str) -> str:
    """Without case, accents, spaces and signs."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", header.casefold())))


def without_unit(header: str) -> str:
    return folded(_UNIT.sub("", header[:200]))


def columns_for(field: str, header: Sequence[str], chosen: Mapping[str, str]) -> list[int]:
    """The columns that could hold the field. One chosen for another field does not count.

    To choose the empty header is to say that no column holds the field.
    """
    if field in chosen and not chosen[field].strip():
        return []
    if field in chosen:
        same = [k for k, name in enumerate(header) if name == chosen[field].strip()]
        wanted = folded(chosen[field])
        return same or [k for k, name in enumerate(header) if name and folded(name) == wanted]
    # What the lines are split by may be a site or a zone as well.
    others = (header for name, header in chosen.items() if name != "wave" or field not in _AREAS)
    taken = set(map(folded, others)) if field not in ("wave", "day") else set()
    names = {k: without_unit(name) for k, name in enumerate(header)}
    names = {k: name for k, name in names.items() if folded(header[k]) not in taken}
    for ending in ("", "name"):  # a name stands in only where there is no id
        for pattern in _NAMES.get(field, [field]):
            if columns := [k for k, n in names.items() if re.fullmatch(f"({pattern}){ending}", n)]:
                return columns
    return []
