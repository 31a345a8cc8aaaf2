"""Random price sheets, as TOML."""

from collections.abc import Callable
from datetime import date

from tests.reference.days import DAY, Span
from tests.reference.dice import Dice

SOUND_TARIFFS = ("flat", "bands", "zones", "flow")
VALID_FROM = date(2015, 1, 1)

FEES = """
[fees]
added = { label = "Einbau", amount = 55.15, vat = "added" }
included = { label = "Sperrung", amount = 60.11, vat = "included" }
untaxed = { label = "Inkasso", amount = 12.00, vat = "none" }
open = { label = "Hausanschluss", vat = "added" }
"""


def random_tariffs(dice: Dice, around: Span) -> dict[str, str]:
    """The sound tariffs, whose prices change within the span, and `expired`."""

    def net(high: int, places: int = 2) -> Callable[[], str]:
        return lambda: f"net = {dice.decimal(1, high, places)}"

    def steps(key: str, *limits: str) -> Callable[[], str]:
        # Few prices to choose from, so that some steps keep theirs when others change.
        prices = [net(90)() for _ in range(4)]
        starts = [f"up_to = {limit}, " if limit else "" for limit in limits]
        return lambda: f"{key} = [{', '.join(f'{{ {start}{dice.choice(prices)} }}' for start in starts)}]"

    def component(key: str, unit: str, price: Callable[[], str], *settings: str) -> str:
        entries, current = [], price()
        for day in [VALID_FROM, *dice.some_days(around, 3)]:
            current = current if dice.chance(0.2) else price()
            entries.append(f"{{ from = {day}, {current}{', provisional = true' if dice.chance(0.05) else ''} }}")
        head = [f"[components.{key}]", f'label = "{key.title()}"', f'unit = "{unit}"']
        return "\n".join([*head, *settings, f"prices = [{', '.join(entries)}]", ""])

    def kw_rules() -> list[str]:
        return [rule for rule in ("started_kw = true", "minimum_kw = 12.5") if dice.chance(0.5)]

    def sheet(*components: str) -> str:
        energy = dice.choice([("ct/kWh", net(15, 3)), ("EUR/MWh", net(150)), ("EUR/kWh", net(2, 5))])
        levy_from = dice.day(around)
        levy_until = levy_from + dice.days(0, 400)
        parts = [
            f'name = "Preisblatt"\nvalid_from = {VALID_FROM}\nproration = "{dice.choice(["days", "months"])}"\n',
            component("energy", *energy),
            *components,
            component("station", "EUR/month", net(30), "optional = true"),
        ]
        if dice.chance(0.5):
            levy = ["[components.levy]", 'label = "Umlage"', 'unit = "EUR/MWh"', f"from = {levy_from}"]
            levy += [f"until = {levy_until}", f"prices = [{{ from = {levy_from}, {net(5)()} }}]", ""]
            parts.append("\n".join(levy))
        if dice.chance(0.75):
            parts.append('[surcharges.secondary]\nlabel = "Sekundärmessung"\npercent = 3\nmetering = "secondary"\n')
        if dice.chance(0.25):
            parts.append('[surcharges.concession]\nlabel = "Konzession"\npercent = 1.25\n')
        return "\n".join(parts) + FEES

    def per(prefix: str) -> str:
        return f"{prefix}/{dice.choice(['month', 'year'])}"

    tariffs = {
        "flat": sheet(
            component("base", per("EUR"), net(200)),
            component("meter", per("EUR"), net(20), 'per = "meters"'),
        ),
        "bands": sheet(
            component("base", per("EUR/kW"), steps("bands", "10", "50", ""), *kw_rules()),
            component("meter", per("EUR"), steps("bands", "20", "49.5", "1000"), 'per = "meters"'),
        ),
        "zones": sheet(component("base", per("EUR/kW"), steps("zones", "10", "25", "120", ""), *kw_rules())),
        "flow": sheet(
            component("base", per("EUR/kW"), net(60), *kw_rules()),
            component("meter", per("EUR"), steps("bands", "2.5", "6", "15"), 'band_by = "flow_m3h"'),
        ),
    }
    expired = f'name = "Alt"\nvalid_from = {VALID_FROM}\nvalid_until = {around.first - DAY}\n'
    energy = f'[components.energy]\nlabel = "Wärme"\nunit = "ct/kWh"\nprices = [{{ from = {VALID_FROM}, net = 7 }}]\n'
    return tariffs | {"expired": expired + energy + FEES}
