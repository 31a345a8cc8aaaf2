"""Messages in the columns of a frame."""

import polars as pl

from billing.wording.language import language
from billing.wording.message import STORED_PREFIX, Message, Text, stored, worded
from billing.wording.originals import note_originals

# The columns of any table that may hold messages.
MESSAGE_COLUMNS = ("message", "remedy", "note", "cause", "derivation", "section", "term")


def message_of(code: str, /, **values: pl.Expr | str) -> pl.Expr:
    """A stored message for each row. A value is an expression or a column's name; amounts stay in their integers."""
    if not values:
        return literal(Message(code))
    fields = ((pl.col(value) if isinstance(value, str) else value).alias(name) for name, value in values.items())
    return pl.struct(pl.lit(code).alias("code"), *fields).struct.json_encode()


def literal(text: Text) -> pl.Expr:
    """The same message for each row."""
    return pl.lit(stored(text), pl.String)


def codes_of(messages: pl.Series) -> pl.Series:
    """The code of each stored message. One that only adds a place or a contract gives the code of what it frames."""
    texts = messages.cast(pl.String)
    found = texts.str.extract_all(r'"code\\*":\\*"[\w.]+').list.eval(pl.element().str.extract(r"([\w.]+)$"))
    own = found.list.eval(pl.element().filter(~pl.element().str.starts_with("common."))).list.first()
    codes = pl.when(texts.str.starts_with(STORED_PREFIX)).then(own.fill_null(found.list.first()))
    return pl.select(code=codes).to_series()


def in_words(table: pl.DataFrame) -> pl.DataFrame:
    """The table with its messages worded in the current language."""
    spoken, columns = language(), []
    for name in MESSAGE_COLUMNS:
        if table.schema.get(name) == pl.String:
            found = table[name].filter(table[name].str.starts_with(STORED_PREFIX)).unique()
            if found.len():
                sentences = pl.Series([worded(each, spoken) for each in found])
                note_originals(sentences, found)
                columns.append(table[name].replace(found, sentences))
    return table.with_columns(columns)
