"""One customer's two years, with no `--date` anywhere."""

from freezegun import freeze_time

from tests.receivables.stories import PART, YEAR, D, accounts, booked_balance, cents, customer, interest, ledger


def test_two_years_by_the_clock(books):
    def on(day, command, *args):
        with freeze_time(day):
            status, output = books.command(command, books.folder, *args, "--no-documents")
        assert status == 0, output

    customer(books)
    on("2021-01-04", "instalments", "--period", 2021)
    books.payment("2021-02-10", PART)
    on("2021-03-16", "dun")
    on("2021-03-17", "dun")
    assert ledger(books, "SELECT date, level FROM reminder") == [("2021-03-17", 1)]
    books.payment("2021-03-19", PART + D("3.50") + interest((PART, "4.12", 7)))
    for month in range(4, 13):
        books.payment(f"2021-{month:02}-10", 120)
    on("2022-01-17", "bill", "--period", 2021, "--plan")
    credit = 2 * PART + 9 * 120 - YEAR
    assert booked_balance(books) == -100 * credit

    books.payment("2022-02-10", PART - credit)
    for month in range(3, 13):
        books.payment(f"2022-{month:02}-10", PART)
    on("2022-12-30", "dun")
    on("2023-01-16", "bill", "--period", 2022)
    # 64 % of the heat and 273 days fall before the VAT cut of October.
    before = cents(D("6.4") * 43) + cents(D("6.4") * D("5.18")) + cents(D(540 * 273) / 365)
    after = cents(D("3.6") * 43) + cents(D("3.6") * D("5.18")) + cents(D(540 * 92) / 365)
    gross = cents(before * D("1.19")) + cents(after * D("1.07"))
    assert ledger(books, "SELECT issued_on, gross, paid FROM invoice")[1] == ("2023-01-16", gross * 100, 1100 * PART)
    on("2023-01-17", "accounts")
    assert (books.folder / "out/accounts-2023-01-17/accounts.csv").exists()
    assert accounts(books, "2023-01-17").accounts.select("balance", "overdue").rows() == [(gross - 11 * PART, 0)]
    assert ledger(books, "SELECT count(*) FROM reminder") == [(1,)]
