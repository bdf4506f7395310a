"""Which header means which field."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

_NUMBERED = "(id|no|nr|num|number|nummer|code|name|ref)?"
_SYNONYMS = {
    "order": "(orders?|salesorder|customerorder|auftrags?|bestellung|commande|pedido|ordine)"
    + _NUMBERED,
    "location": "(original|storage|pick|stock|from)?"
    f"(locations?|loc|bin|slot|binlocation|lagerplatz|lagerort|emplacement|ubicacion){_NUMBERED}",
    "product": "reference|(products?|sku|item|article|artikel|material|part|produit|producto)"
    + _NUMBERED,
    "quantity": "(order|pick|stock)?(quantity|qty)(topick|ordered|picked|onhand)?"
    "|pcs|pieces|units|amount|onhand|stock|menge|anzahl|bestand|quantite|cantidad",
    "size": "(line)?(size|volume|weight)|volumen|gewicht|poids|peso",
    "weight": "(unit|item|product)?weight|kg|gewicht|poids|peso",
    "x": "x(coord|coordinate|pos|position)?|(coord|pos)x",
    "y": "y(coord|coordinate|pos|position)?|(coord|pos)y",
    "point": "point|coords?|coordinates?|xy",
    "aisle": f"(aisle|gang|allee|pasillo){_NUMBERED}",
    "position": f"(position|bay|cell|fach){_NUMBERED}",
    "wave": f"(wave|welle|vague|picklist|list){_NUMBERED}",
    "batch": f"(batch|cart){_NUMBERED}",
    "day": "(order|pick|ship|delivery)?(date|day|datetime)|timestamp|datum|fecha",
    "tote": f"(totes?|container|behalter){_NUMBERED}",
    "handling_time": "handling(time)?",
    "pick_time": "pick(ing)?time",
    "earliest": "earliest(time|start)?|release(time)?",
    "latest": "latest(time|start)?|deadline",
}
FIELDS = tuple(_SYNONYMS)

_UNIT = re.compile(
    r"\s*[(\[](units?|pcs|pieces|ea|kg|g|lb|l|m|cm|mm|ft|m3|m³|s|sec)[)\]]\s*$", re.I
)


def folded(header: str) -> str:
    """Without case, accents, spaces and signs."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", header.casefold())))


def columns_for(field: str, header: Sequence[str], chosen: Mapping[str, str]) -> list[int]:
    """The columns that could hold the field. Its own name beats a synonym, and a choice both."""
    if field in chosen:
        same = [k for k, name in enumerate(header) if name == chosen[field].strip()]
        alike = [
            k for k, name in enumerate(header) if name and folded(name) == folded(chosen[field])
        ]
        return same or alike
    taken = set(map(folded, chosen.values())) if field not in ("wave", "day") else set()
    names = {k: folded(_UNIT.sub("", name[:200])) for k, name in enumerate(header)}
    names = {k: name for k, name in names.items() if folded(header[k]) not in taken}
    own = [k for k, name in names.items() if name == folded(field)]
    return own or [k for k, name in names.items() if re.fullmatch(_SYNONYMS.get(field, "-"), name)]
