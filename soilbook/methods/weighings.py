"""A water content from its three weighings, as most methods take one."""

from collections.abc import Iterator

from soilbook.methods import soil
from soilbook.rules import WHOLE_TEST, Given, Method, Notice, Value

WEIGHINGS = ("tare_mass", "tare_and_wet_mass", "tare_and_dry_mass")


def weighings(prefix: str) -> tuple[str, ...]:
    """The keys of a second set, such as `final_`."""
    return tuple(prefix + key for key in WEIGHINGS)


def water_content(tare_mass: Value, tare_and_wet_mass: Value, tare_and_dry_mass: Value) -> Value:
    return 100 * (tare_and_wet_mass - tare_and_dry_mass) / (tare_and_dry_mass - tare_mass)


def water_mass(tare_and_wet_mass: Value, tare_and_dry_mass: Value) -> Value:
    return tare_and_wet_mass - tare_and_dry_mass


def add_dried_masses(method: Method, *, table: str) -> None:
    """The water and the solids of the portion that was dried, as bench forms list them."""
    method.formula(water_mass, table=table)
    method.formula(soil.net_mass, table=table, gives="dry_mass", using={"gross_mass": "tare_and_dry_mass"})


def check_weighings(method: Method, *, table: str = WHOLE_TEST, prefix: str = "") -> None:
    """Refuse weighings that cannot be right."""
    tare, wet, dry = weighings(prefix)

    def dry_above_tare(lighter: Value, heavier: Value) -> Iterator[Notice]:
        if heavier <= lighter:
            yield Notice("mass_not_above", at=dry, heavy=dry, light=tare)

    def wet_above_dry(lighter: Value, heavier: Value) -> Iterator[Notice]:
        if heavier < lighter:
            yield Notice("dry_above_wet", at=dry, heavy=wet, light=dry)

    method.error(dry_above_tare, table=table, using={"lighter": tare, "heavier": dry})
    method.error(wet_above_dry, table=table, using={"lighter": dry, "heavier": wet})


def dry_above_wet(wet_mass: Value, dry_mass: Given) -> Iterator[Notice]:
    if dry_mass > wet_mass:
        yield Notice(
            "dry_above_wet", at="dry_mass", heavy="wet_mass", light="dry_mass", heavier=wet_mass, lighter=dry_mass
        )


def add_water_content(
    method: Method, *, table: str = WHOLE_TEST, prefix: str = "", gives: str = "water_content"
) -> None:
    """The water content of a set of weighings, with their checks."""
    method.formula(water_content, table=table, gives=gives, using=dict(zip(WEIGHINGS, weighings(prefix), strict=True)))
    check_weighings(method, table=table, prefix=prefix)


def add_net_mass(method: Method, gives: str, gross: str, tare: str, *, table: str = WHOLE_TEST) -> None:
    """A mass by difference, which has to be positive."""

    def gross_above_tare(lighter: Value, heavier: Value) -> Iterator[Notice]:
        if heavier <= lighter:
            yield Notice("mass_not_above", at=gross, heavy=gross, light=tare)

    method.formula(soil.net_mass, table=table, gives=gives, using={"gross_mass": gross, "tare_mass": tare})
    method.error(gross_above_tare, table=table, using={"lighter": tare, "heavier": gross})
