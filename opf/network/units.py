"""The units that a grid's tables and results are in."""

from dataclasses import dataclass

POWER_UNITS = ("MW", "pu")


@dataclass(frozen=True)
class Units:
    power_unit: str
    currency: str

    def __call__(self, template: str) -> str:
        """Fill in a unit from the schema: '{P}' is MW or pu, '{price}' $/MWh or SEK/pu."""
        per_unit = self.power_unit == "pu"
        p, q, s = ("pu", "pu", "pu") if per_unit else ("MW", "MVAr", "MVA")
        money, hour = self.currency, "" if per_unit else "h"
        return template.format(
            P=p,
            Q=q,
            S=s,
            cost=money if per_unit else f"{money}/h",
            price=f"{money}/{p}{hour}",
            price_q=f"{money}/{q}{hour}",
            price_s=f"{money}/{s}{hour}",
            price_squared=f"{money}/{p}²{hour}",
            price_q_squared=f"{money}/{q}²{hour}",
            energy="pu·h" if per_unit else "MWh",
            ramp=f"{p}/h",
            emissions="t" if per_unit else "t/h",
            emission_rate=f"t/{p}{hour}",
            carbon_price=f"{money}/t",
        )
