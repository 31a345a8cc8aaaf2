"""Which postings a batch takes, held to a model that keeps each posting's id."""

import random
from dataclasses import replace
from datetime import date, timedelta

import pytest

from billing.receivables.export_batches import batch_of, in_gaps, waiting
from schemas.exports import Export
from schemas.period import months_from


def ids_in(ranges, days):
    return sorted(id for a, b, low, high in ranges for id, day in days.items() if a <= day <= b and low <= id <= high)


@pytest.mark.parametrize("seed", range(40))
def test_months_in_any_order_early_again_and_as_supplements_give_each_posting_once(seed):
    chance, days, exports, imported = random.Random(seed), {}, [], {}
    today = date(2025, 1, 1)
    for run in range(1, 50):
        today += timedelta(chance.randrange(12))
        for _ in range(chance.randrange(4)):
            days[len(days) + 1] = max(date(2025, 1, 1), today - timedelta(chance.randrange(-5, 90)))
        first, last = months_from(2025, chance.randint(1, today.month), 1)
        supplement = chance.random() < 0.3
        batch = batch_of(Export(run, today, first, last, int(supplement)), exports, len(days), None)

        sent = {id for ids in imported.values() for id in ids}
        exported = {id for id, day in days.items() if day.month in imported}
        due = [id for id, day in days.items() if first <= day <= min(last, today) or (day < first and id in exported)]
        new, before = [id for id in due if id not in sent], imported.get(first.month, [])
        assert ids_in(batch.ranges, days) == sorted(new if supplement else before + new)
        assert (bool(batch.replaces), batch.overlaps) == (first.month in imported and not supplement, [])
        imported[first.month] = before + new
        exports.append(replace(batch.export, files=("batch",)))

        reached = max(each.until for each in exports)
        left = [id for id, day in days.items() if id not in {*sent, *new} and day <= reached]
        assert ids_in(waiting(exports, len(days), None), days) == [id for id in left if days[id].month in imported]
        gaps = [id for id in left if days[id].month not in imported and days[id].month > min(imported)]
        assert ids_in(in_gaps(exports, len(days), None), days) == gaps


def test_a_monthly_export_needs_two_ranges_however_old_the_ledger_is():
    exports = []
    for run in range(1, 121):
        first, last = months_from(2020 + (run - 1) // 12, (run - 1) % 12 + 1, 1)
        exports.append(batch_of(Export(run, last + timedelta(5), first, last), exports, run * 1000, None).export)
    assert sorted(exports[-1].ranges) == [
        (date(2020, 1, 1), date(2029, 11, 30), 119_001, 120_000),
        (date(2029, 12, 1), date(2029, 12, 31), 1, 120_000),
    ]
