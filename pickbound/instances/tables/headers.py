"""Which header means which field."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

_ID = "(id|no|nr|num|number|nummer|code|name|ref)?"
_ON_HAND = ".*(onhand|available|bestand|instock).*|stock(qty|quantity|level)?"
_ANY_QUANTITY = ".*(quantit[ye]|qty|menge|cantidad).*|pcs|pieces|units|anzahl"

# For each field, patterns in falling preference. Two headers that fit one pattern are rivals.
_NAMES = {
    "order": ["order", f"((sales|customer)?orders?|auftrags?|bestellung|commande|pedido){_ID}"],
    "location": [
        "location",
        f"(original|storage|pick|stock|from|bin)?(locations?|loc|bin|slot){_ID}"
        "|lagerplatz|emplacement|ubicacion",
        "lagerort",
    ],
    "product": [
        "product",
        f"(products?|sku|item|article|artikel|material|part|produit|producto){_ID}",
        "reference",
    ],
    "quantity": ["quantity|qty", f"(?!({_ON_HAND})$)({_ANY_QUANTITY}|demand)", "amount"],
    "stock": [_ON_HAND, "quantity|qty", _ANY_QUANTITY, "amount"],
    "size": ["size", "(line|total)?(size|volume|weight)|volumen|gewicht|poids|peso"],
    "weight": ["(unit|item|product)weight", "weight|kg|gewicht|poids|peso"],
    "x": ["x", "x(coord|coordinate|pos|position)|(coord|pos)x"],
    "y": ["y", "y(coord|coordinate|pos|position)|(coord|pos)y"],
    "point": ["point|coords?|coordinates?|xy"],
    "aisle": [f"(aisle|gang|allee|pasillo){_ID}"],
    "position": [f"(position|bay|cell|fach){_ID}"],
    "wave": ["wave", f"(wave|welle|vague|picklist|list){_ID}"],
    "batch": ["batch", f"(batch|cart){_ID}"],
    "day": ["day|date", "(order|pick|ship|delivery)?(date|day|datetime)|timestamp|datum|fecha"],
    "tote": ["tote", f"(totes?|container|behalter){_ID}"],
    "handling_time": ["handling(time)?"],
    "pick_time": ["pick(ing)?time"],
    "earliest": ["earliest(time|start)?|release(time)?"],
    "latest": ["latest(time|start)?|deadline"],
}
FIELDS = tuple(_NAMES)

_UNIT = re.compile(
    r"[(\[](units?|pcs?|pieces|ea|each|kg|g|lb|l|m|cm|mm|ft|m3|m³|s|sec)[)\]]$", re.I
)


def folded(header: str) -> str:
    """Without case, accents, spaces and signs."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", header.casefold())))


def columns_for(field: str, header: Sequence[str], chosen: Mapping[str, str]) -> list[int]:
    """The columns that could hold the field. One chosen for another field does not count."""
    if field in chosen:
        same = [k for k, name in enumerate(header) if name == chosen[field].strip()]
        wanted = folded(chosen[field])
        return same or [k for k, name in enumerate(header) if name and folded(name) == wanted]
    taken = set(map(folded, chosen.values())) if field not in ("wave", "day") else set()
    names = {k: folded(_UNIT.sub("", name[:200])) for k, name in enumerate(header)}
    names = {k: name for k, name in names.items() if folded(header[k]) not in taken}
    for pattern in _NAMES.get(field, [field]):
        if columns := [k for k, name in names.items() if re.fullmatch(pattern, name)]:
            return columns
    return []
