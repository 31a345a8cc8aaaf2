"""A simulated supplier: five years of customers, a bank and a clerk, played against the public API.

It shares no code with heatbill. Each customer has a seed, and plays the same story alone as among others.

| File | Job |
|---|---|
| `supplier.py` | the calendar of acts, and the loop over the months |
| `office.py`, `books.py` | calls to heatbill; the user's files |
| `customer.py`, `habits.py` | a contract with its dice and diary; how its holder pays |
| `account.py`, `tariff.py` | the truth, and its arithmetic |
| `bank.py`, `letters.py` | statements and SEPA files; the text of the PDFs |
| `clerk/` | the acts |
| `checks/` | what must hold of accounts, documents, demands and DATEV batches |

To add an act, write a function of the `Office` in `clerk/` and enter it in `supplier.CALENDAR`. It chooses customers
by their own dice, notes the act in their diaries, calls heatbill, and tells their `Account` what is now true.
"""
