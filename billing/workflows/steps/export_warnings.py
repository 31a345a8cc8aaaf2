"""What the person who imports a DATEV batch has to know about it."""

from collections.abc import Collection, Iterator
from pathlib import Path

import polars as pl

from billing.receivables.export_batches import Batch, counted_from, in_gaps
from billing.wording.message import Message
from billing.workflows.steps.general_ledger import GeneralLedger
from schemas.exports import Export
from schemas.problems import Problem
from schemas.supplier import DatevSettings


def about_earlier_exports(batch: Batch, general: GeneralLedger) -> Iterator[Problem]:
    """A warning for each export that the batch replaces, overlaps or leaves unfinished, and for each gap before it."""
    export = batch.export
    for each in batch.replaces:
        message = Message("datev.replaces", day=each.made_on)
        yield Problem("warning", message, Message("datev.delete_earlier_batch"), _named(each))
    for each in batch.overlaps:
        message = Message("datev.overlaps", first_day=each.first_day, last_day=each.until, day=each.made_on)
        yield Problem("warning", message, Message("datev.import_once"), _named(each))
    for each in batch.carried_by:
        message = Message("datev.carried_late", first_day=each.first_day, last_day=each.until, day=each.made_on)
        yield Problem("warning", message, Message("datev.remove_late_postings"), _named(each))
    yield from cut_off([each for each in general.exports if each not in batch.finishes])
    if general.old and not general.exports:
        yield Problem("warning", Message("datev.counts_from", day=export.first_day), Message("datev.compare_imported"))
    elif general.old and export.first_day < (day := counted_from(general.exports, general.old)):
        yield Problem("warning", Message("datev.before_the_record", day=day), Message("datev.compare_imported"))
    gaps = in_gaps([*general.exports, export], general.newest, general.old)
    # Only the gap that this export opens is read, so that an old one does not slow every later export.
    reached = max((each.last_day for each in general.exports), default=export.first_day)
    for gap in (each for each in gaps if reached < each.last_day < export.first_day):
        if count := general.postings([gap]).height:
            message = Message("datev.gap", count=count, first_day=gap.first_day, last_day=gap.last_day)
            yield Problem("warning", message, Message("datev.export_days", period=f"{gap.first_day}..{gap.last_day}"))


def cut_off(exports: Collection[Export]) -> Iterator[Problem]:
    """A warning for each of these exports whose files were not all written."""
    for each in exports:
        if not each.delivered:
            message = Message("datev.cut_off", first_day=each.first_day, last_day=each.last_day, day=each.made_on)
            remedy = Message("datev.repeat_supplement") if each.supplement else Message("datev.repeat_export")
            yield Problem("warning", message, remedy)


def about_past_years(postings: pl.DataFrame, export: Export, settings: DatevSettings) -> Iterator[Problem]:
    """A warning if late postings pass from one fiscal year into another."""
    day, month = export.first_day, settings.fiscal_year_starts
    begins = day.replace(day.year - (day.month < month), month, 1)
    if count := (postings["date"] < begins).sum():
        message = Message("datev.past_fiscal_year", count=count, begins=begins, day=day)
        yield Problem("warning", message, Message("datev.tell_tax_adviser"))


def about_the_header(settings: DatevSettings) -> Iterator[Problem]:
    """A warning for each number of the DATEV header that supplier.toml lacks."""
    message, remedy = Message("datev.header_placeholder"), Message("datev.ask_tax_adviser")
    for key in ("consultant", "client"):
        if not getattr(settings, key):
            yield Problem("warning", message, remedy, "supplier.toml", column=f"datev.{key}")


def about_other_files(folder: Path, written: Collection[str], batch: Batch) -> Iterator[Problem]:
    """A warning for each other batch in the folder that no warning has named yet."""
    named = {*written, *(name for each in (*batch.replaces, *batch.overlaps) for name in each.files)}
    for path in sorted(folder.glob("EXTF_Buchungsstapel_*.csv")):
        if path.name not in named:
            yield Problem("warning", Message("datev.earlier_batch"), Message("datev.import_once"), path.name)


def _named(export: Export) -> str | None:
    return ", ".join(export.files) or None
