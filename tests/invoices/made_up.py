"""Made-up invoices. No name, address or account here belongs to anyone."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from io import BytesIO

from PIL import Image, ImageDraw

from schemas.invoice import Customer, Deduction, Invoice, Line, MeterState, MeterUse, Sender, VatTotal
from schemas.supplier import Letterhead, Supplier

D = Decimal
JAN_1, SEP_30, OCT_1, DEC_31 = date(2022, 1, 1), date(2022, 9, 30), date(2022, 10, 1), date(2022, 12, 31)

SUPPLIER = Supplier(
    name="Wärmewerk Musterstadt GmbH",
    street="Am Heizwerk 1",
    postcode="12345",
    city="Musterstadt",
    vat_id="DE123456789",
    email="service@waermewerk.example",
    phone="01234 5678-0",
    iban="DE89370400440532013000",
    bic="COBADEFFXXX",
    creditor_id="DE98ZZZ09999999999",
    letterhead=Letterhead(footer=("Amtsgericht Musterstadt HRB 0000", "Geschäftsführung: Max Mustermann")),
)
CUSTOMER = Customer(
    "K-1001", "Erika Mustermann", "Lindenweg 7", "12345", "Musterstadt", "L-17", "Lindenweg 7, 12345 Musterstadt"
)


def cents(value):
    return D(value).quantize(D("0.01"), ROUND_HALF_UP)


def line(kind, quantity, price, unit, net, *, first=JAN_1, last=DEC_31, rate=19, label="Position", **more):
    return Line(kind, label.lower(), label, first, last, D(quantity), D(price), unit, D(net), D(rate), **more)


def meter(opening, closing, /, *, first=JAN_1, last=DEC_31, **changes):
    used = D(closing - opening)
    states = MeterState(D(opening), "actual", first - timedelta(1)), MeterState(D(closing), "actual", last)
    use = MeterUse(
        "WMZ-4711", "kWh", None, first, last, *states, used, "measured", False, first, last, used, D(100), D(100)
    )
    return replace(use, **changes)


def monthly_meters():
    starts = [date(2022, month, 1) for month in range(1, 13)] + [date(2023, 1, 1)]
    return tuple(
        meter(1000 * n, 1000 * n + 1000, first=starts[n], last=starts[n + 1] - timedelta(1)) for n in range(12)
    )


def instalments(amount, count=11):
    days = [date(2022, month, 10) for month in range(13 - count, 13)]
    rates = [D(19 if day < OCT_1 else 7) for day in days]
    nets = [cents(D(amount) / (1 + rate / 100)) for rate in rates]
    return tuple(
        Deduction(day, D(amount), net, D(amount) - net, rate) for day, net, rate in zip(days, nets, rates, strict=True)
    )


# 19 %: 576.00 + 269.26 + 45.00 = 890.26, VAT 169.15. 7 %: 324.00 + 90.74 + 15.00 = 429.74, VAT 30.08.
YEAR = (
    line("energy", 7680, "7.50", "ct/kWh", "576.00", last=SEP_30, label="Arbeitspreis"),
    line("energy", 4320, "7.50", "ct/kWh", "324.00", first=OCT_1, rate=7, label="Arbeitspreis"),
    line("time", 12, "30.00", "EUR/kW/year", "269.26", last=SEP_30, label="Leistungspreis", year_days=365),
    line("time", 12, "30.00", "EUR/kW/year", "90.74", first=OCT_1, rate=7, label="Leistungspreis", year_days=365),
    line("time", 1, "5.00", "EUR/month", "45.00", last=SEP_30, label="Messpreis"),
    line("time", 1, "5.00", "EUR/month", "15.00", first=OCT_1, rate=7, label="Messpreis"),
)
ELEVEN = instalments("120.00")


def invoice(lines=YEAR, deductions=ELEVEN, settled="0.00", **changes):
    """By default a year of 1,519.23 gross, less 11 × 120.00, which leaves 199.23."""
    nets = {item.vat_rate: sum(o.net for o in lines if o.vat_rate == item.vat_rate) for item in lines}
    totals = tuple(VatTotal(rate, net, cents(net * rate / 100)) for rate, net in nets.items())
    by_rate = {item.vat_rate: [o for o in deductions if o.vat_rate == item.vat_rate] for item in deductions}
    net, vat = sum(total.net for total in totals), sum(total.vat for total in totals)
    paid = sum((item.amount for item in deductions), D("0.00"))
    made = Invoice(
        number="2023-000001",
        kind="periodic",
        sender=Sender(SUPPLIER),
        customer=CUSTOMER,
        issued_on=date(2023, 1, 16),
        due=date(2023, 2, 6),
        first_day=JAN_1,
        last_day=DEC_31,
        tariff_names=("Wärme Basis",),
        capacity_kw=D(12),
        kwh=D(12000),
        estimated=False,
        provisional=False,
        meters=(meter(30000, 42000),),
        lines=tuple(lines),
        vat_totals=totals,
        deductions=deductions,
        deducted_by_rate=tuple(
            VatTotal(rate, sum(o.net for o in items), sum(o.vat for o in items)) for rate, items in by_rate.items()
        ),
        net=net,
        vat=vat,
        gross=net + vat,
        paid=paid,
        paid_vat=sum((item.vat for item in deductions), D("0.00")),
        balance=net + vat - paid,
        settled=D(settled),
        payable=net + vat - paid - D(settled),
    )
    return replace(made, **changes)


def cancellation():
    lines = [replace(item, net=-item.net) for item in YEAR]
    deductions = tuple(replace(item, amount=-item.amount, net=-item.net, vat=-item.vat) for item in ELEVEN)
    return invoice(lines, deductions, kind="cancellation", number="2023-000002", replaces="2023-000001")


def charges():
    days = {"first": DEC_31, "last": DEC_31}
    lines = (
        line("charge", 1, "50.00", "EUR", "50.00", label="Wiederinbetriebnahme", **days),
        line("charge", 1, "2.50", "EUR", "2.50", label="Mahnkosten", rate=0, **days),
    )
    return invoice(lines, (), kind="charges", meters=(), kwh=D(0), first_day=DEC_31)


def logo(size=(600, 300), file_format="PNG"):
    image = Image.new("RGBA", size, (0, 0, 0, 0))
    ImageDraw.Draw(image).ellipse((size[0] - size[1], 0, *size), fill="#E8731A")
    stream = BytesIO()
    (image if file_format == "PNG" else image.convert("RGB")).save(stream, file_format)
    return stream.getvalue()
