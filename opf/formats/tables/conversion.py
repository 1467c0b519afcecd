"""From the unit in a header to the grid's own."""

import math
import re
import unicodedata
from dataclasses import dataclass

from opf.network.cells import CellError
from opf.network.column import Column
from opf.network.units import Units

PER_UNIT = "pu"
_PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3}  # nobody means milliwatts
_POWER = re.compile(r"([kmg]?)(w|var|va)")
_KINDS_OF_POWER = {"P": ("w",), "Q": ("var",), "S": ("va", "w")}
_PRICES = {
    "{cost}": ("", 0),
    "{price}": ("P", 1),
    "{price_q}": ("Q", 1),
    "{price_squared}": ("P", 2),
    "{price_q_squared}": ("Q", 2),
}
_PER_POWER = re.compile(r"(?:([kmg]?(?:w|var)|pu)(2?)/?)?(?:h|hr|hour)?(2?)")
_CURRENCIES = ("$ usd us$", "€ eur euro", "£ gbp", "sek kr", "nok kr", "dkk kr", "chf", "¥ jpy")
_SYNONYMS = {"perunit": PER_UNIT, "percent": "%", "pct": "%", "ω": "ohm", "ohms": "ohm"}
_NO_UNIT = ("", "-", "–", "1", "×")
_SHARES = {PER_UNIT: 1.0, "%": 0.01}
_ANGLES = {
    **dict.fromkeys(("°", "deg", "degree", "degrees"), 1.0),
    **dict.fromkeys(("rad", "radian", "radians"), 180 / math.pi),
}
_KILOVOLTS = {"kv": 1.0, "v": 1e-3}
_OHMS = {"ohm": 1.0}
_SIEMENS = {"s": 1.0, "siemens": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6}
_AMPERES = {"ka": 1.0, "a": 1e-3, "amps": 1e-3}
_ON_BASE = re.compile(r"(pu|%),?(?:@|on|at)?(\d+)mva(?:base)?")
# No "ton", which may be 907 kg.
_TONNES = {"t": 1.0, "tonne": 1.0, "tonnes": 1.0, "kg": 1e-3, "g": 1e-6}
_TONNES |= dict.fromkeys(("lb", "lbs"), 0.45359237e-3)
_CO2 = re.compile(r"co2(-?eq?)?$")
_PER_HOUR = {"h": 1.0, "hr": 1.0, "hour": 1.0, "min": 60.0, "minute": 60.0}
_ENERGY = re.compile(r"([kmg]?w|pu)h(?:el?)?")
_MAP_UNITS = dict.fromkeys(("°", "deg", "degrees", "km", "m"), 1.0)


@dataclass(frozen=True)
class Scale:
    """The grid's number is the file's × `factor` × (base voltage in kV) ^ `kv_power`."""

    factor: float = 1.0
    kv_power: int = 0


def unit_key(unit: str) -> str:
    text = re.sub(r"[\s_]per[\s_](?!unit)", "/", unicodedata.normalize("NFKC", unit).casefold())
    text = re.sub(r"[\s._^*·()\[\]]", "", text)
    return _SYNONYMS.get(text, text)


def is_unit(text: str) -> bool:
    """Whether a text with no brackets around it is a unit rather than a word."""
    key = unit_key(text)
    money, _, per = key.partition("/")
    return bool(
        is_power(text)
        or key in {*_SHARES, *_ANGLES, *_OHMS, "kv", "siemens", "μs"}
        or (per and money in {*_OHMS, *_SHARES, "μs", "us", "s", "nf", "μf", "uf"})
        or (per and _CO2.sub("", money) in {*_TONNES, "ton", "tons"})
        or (per in _PER_HOUR and (is_power(money) or money in _SHARES))
        or (per in ("mmbtu", "gj") and any(money in names.split() for names in _CURRENCIES))
        or (per and _PER_POWER.fullmatch(per) and re.fullmatch(r"[^\s_]+", _money_part(text)))
        or any(key in names.split() for names in _CURRENCIES)
    )


def is_power(unit: str) -> bool:
    return bool(_POWER.fullmatch(unit_key(unit).removesuffix("h")))


def price_degree(unit: str) -> int:
    """1 for a unit such as $/MWh, 2 for $/MW²h, and 0 for all others."""
    money, _, per = unit_key(unit).partition("/")
    found = _PER_POWER.fullmatch(per)
    if not (found and found[1] and any(money in names.split() for names in _CURRENCIES)):
        return 0
    return 2 if found[2] or found[3] else 1


def stated_units(column: Column, unit: str) -> tuple[str, str]:
    """The power unit (MW or pu) and the currency that a header implies; "" where it is silent."""
    currency, unit = "", unit.removeprefix("-")
    if column.unit in _PRICES and unit_key(unit) not in _NO_UNIT:
        currency, unit = _money_part(unit), unit_key(unit).partition("/")[2].rstrip("2/h")
        currency = "" if is_power(currency) or unit_key(currency) in _SHARES else currency
    elif column.unit.strip("{}") not in _KINDS_OF_POWER:
        return "", ""
    return PER_UNIT if unit_key(unit) == PER_UNIT else "MW" if is_power(unit) else "", currency


def carbon_currency(unit: str) -> str:
    """The currency in a unit such as €/t, or ""."""
    money, per = _money_part(unit), unit_key(unit).partition("/")[2]
    return money if _CO2.sub("", per) in _TONNES else ""


def converts(table: str, column: Column, unit: str, power_unit: str) -> bool:
    """Whether a grid in MW, or in pu, can take the column in that unit."""
    try:
        scale_of(table, column, unit, Units(power_unit, ""), 1.0)
    except CellError:
        return False
    return True


def same_currency(first: str, second: str) -> bool:
    pair = {unit_key(first), unit_key(second)}
    return len(pair) == 1 or any(pair <= set(names.split()) for names in _CURRENCIES)


def scale_of(table: str, column: Column, unit: str, units: Units, base_power: float) -> Scale:
    """How to convert a column given in `unit`. A CellError says why that cannot be done."""
    key, own = unit_key(unit), units(column.unit)
    if key in _NO_UNIT or key == unit_key(own):
        return Scale()
    if key.startswith("-") and column.unit in ("{P}", "{Q}"):  # the file has the other sign
        return Scale(-scale_of(table, column, key.lstrip("-"), units, base_power).factor)
    base = math.nan if units.power_unit == PER_UNIT else base_power
    scale = _scale(table, column, unit, units, base) if column.kind == "number" else None
    if scale is None:
        wanted = f"in {own}" if own else "as plain numbers"
        raise CellError(f"the unit {unit} does not fit this column. Give the values {wanted}.")
    if math.isnan(scale.factor):
        raise CellError(
            f"the values are in {unit}, but the grid is in pu and does not say how many MW that "
            f"is. Give them in {own}."
        )
    return scale


def _scale(table: str, column: Column, unit: str, units: Units, base: float) -> Scale | None:
    key = unit_key(unit)
    if column.unit in _PRICES:
        return _price_scale(column, unit, units, base)
    if column.unit in ("{energy}", "{ramp}", "{emission_rate}", "{carbon_price}"):
        return _planning_scale(column, unit, units, base)
    if column.name == "rating" and key in _AMPERES:
        return Scale(math.nan if math.isnan(base) else math.sqrt(3) * _AMPERES[key], 1)
    if table == "lines" and column.unit == PER_UNIT and (found := _ON_BASE.fullmatch(key)):
        # A grid in pu has one base for all, whatever it is.
        ratio = 1.0 if math.isnan(base) else base / (float(found[2]) or math.nan)
        return Scale(_SHARES[found[1]] * (ratio if column.name in ("r", "x") else 1 / ratio))
    if table == "lines" and column.name in ("b", "charging") and key.endswith("var"):
        at_one_pu = _power_scale("Q", key, base)
        return at_one_pu and Scale(at_one_pu.factor / base)
    if (kind := column.unit.strip("{}")) in _KINDS_OF_POWER:
        return _power_scale(kind, key, base)
    choices = [({"°": _ANGLES, "kV": _KILOVOLTS}.get(column.unit, _SHARES), 1.0, 0)]
    if table == "buses" and column.name in ("x", "y"):
        choices = [(_MAP_UNITS, 1.0, 0)]
    elif table == "buses" and column.unit == PER_UNIT:
        choices.append((_KILOVOLTS, 1.0, -1))
    elif column.unit == PER_UNIT:
        choices.append((_OHMS, base, -2) if column.name in ("r", "x") else (_SIEMENS, 1 / base, 2))
    for factors, times, kv_power in choices:
        if key in factors:
            return Scale(factors[key] * times, kv_power)
    return None


def _power_scale(kind: str, key: str, base: float) -> Scale | None:
    in_per_unit = math.isnan(base)
    if key == PER_UNIT:
        return Scale(1.0 if in_per_unit else base)
    found = _POWER.fullmatch(key)
    if not found or found[2] not in _KINDS_OF_POWER[kind]:
        return None
    return Scale(math.nan if in_per_unit else _PREFIXES[found[1]])


def _planning_scale(column: Column, unit: str, units: Units, base: float) -> Scale | None:
    """Energy, ramps, emissions and their price."""
    top, _, per = unit_key(unit).partition("/")
    if column.unit == "{energy}":
        found = _ENERGY.fullmatch(unit_key(unit))
        return _power_scale("P", found[1], base) if found else None
    if column.unit == "{ramp}":
        # In a grid in MW, a ramp in pu is as likely a share of the unit's own capacity.
        is_clear = per in _PER_HOUR and (top != PER_UNIT or math.isnan(base))
        power = _power_scale("P", top, base) if is_clear else None
        return power and Scale(power.factor * _PER_HOUR[per])
    if column.unit == "{emission_rate}":
        found, tonnes = _ENERGY.fullmatch(per), _TONNES.get(_CO2.sub("", top))
        power = _power_scale("P", found[1] if found else per, base)
        is_per_energy = found or per == PER_UNIT
        return Scale(tonnes / power.factor) if tonnes and power and is_per_energy else None
    if not (money := carbon_currency(unit)):
        return None
    _check_currency(money, column, units)
    return Scale(1 / _TONNES[_CO2.sub("", per)])


def _check_currency(money: str, column: Column, units: Units) -> None:
    if money and not same_currency(money, units.currency):
        raise CellError(
            f"the values are in {money}, but the grid's currency is {units.currency}, and no "
            f"exchange rate is known. Give them in {units(column.unit)}, or change the currency."
        )


def _price_scale(column: Column, unit: str, units: Units, base: float) -> Scale | None:
    kind, degree = _PRICES[column.unit]
    money = _money_part(unit)
    found = _PER_POWER.fullmatch(unit_key(unit).partition("/")[2])
    if not found or is_power(money) or unit_key(money) in _SHARES:
        return None
    _check_currency(money, column, units)
    if not found[1]:
        return Scale()
    power = degree == (2 if found[2] or found[3] else 1) and _power_scale(kind, found[1], base)
    return Scale(power.factor**-degree) if power else None


def _money_part(unit: str) -> str:
    return re.split(r"/|[\s_]per[\s_]", unit, maxsplit=1, flags=re.I)[0].strip()
