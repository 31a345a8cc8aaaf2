"""The journal: all that moves a customer's account in the general ledger, a row a booking."""

import polars as pl

# invoice:   one row for each VAT rate of an invoice or a cancellation
# fee, interest, bank_fee: a reminder's charges and a returned debit's; negative where they are taken back
# payment:   negative when money comes in, positive when a debit is returned
# refund, write_off, opening: as on the account
# advance:   an instalment received, whose VAT is due on receipt; negative where it is taken back
# release:   an invoice deducts such an instalment, and takes over its VAT
KINDS = ("opening", "invoice", "fee", "interest", "bank_fee", "payment", "refund", "write_off", "advance", "release")

JOURNAL = pl.Schema(
    {
        "date": pl.Date(),
        "contract_id": pl.String(),
        "kind": pl.String(),
        # An invoice number, or a short name such as Z17 for a payment.
        "document": pl.String(),
        # In cents with VAT; positive is a debit to the customer's account. Never 0.
        "amount": pl.Int64(),
        # In millionths of a percent, and 0 where there is no VAT.
        "vat_rate": pl.Int64(),
        "vat": pl.Int64(),
    }
)
POSTINGS = pl.Schema(
    JOURNAL
    | {
        # The one invoice that a payment names or pays.
        "invoice": pl.String(),
        # The id of the posting that this one takes back.
        "reverses": pl.Int64(),
    }
)
