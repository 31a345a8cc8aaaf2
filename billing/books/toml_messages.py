"""What tomllib and pydantic say about a file, as messages. A rare error keeps the library's own words."""

import re

from pydantic_core import ErrorDetails

from billing.wording.message import Message, Text

_PLACED = re.compile(r"(?P<why>.*) \(at (?:line (?P<line>\d+), column (?P<column>\d+)|end of document)\)", re.DOTALL)
# tomllib's errors have no type, only their text.
_SYNTAX = {
    "Invalid value": "toml.syntax_value",
    "Invalid statement": "toml.syntax_statement",
    "Invalid date or datetime": "toml.syntax_date",
    "Invalid initial character for a key part": "toml.syntax_key",
    "Cannot overwrite a value": "toml.syntax_key_twice",
    "Expected newline or end of document after a statement": "toml.syntax_line_end",
    "Expected '=' after a key in a key/value pair": "toml.syntax_equals",
    "Expected ']' at the end of a table declaration": "toml.syntax_table_name",
    "Expected ']]' at the end of an array declaration": "toml.syntax_list_name",
    "Unclosed array": "toml.syntax_open_list",
    "Unclosed inline table": "toml.syntax_open_table",
    "Unterminated string": "toml.syntax_open_text",
    r"Unescaped '\\' in a string": "toml.syntax_backslash",
    "Illegal character (?P<name>.*)": "toml.syntax_character",
    "FileContent invalid character (?P<name>.*)": "toml.syntax_found_character",
    "Cannot declare (?P<name>.*) twice": "toml.syntax_table_twice",
    "Duplicate inline table key (?P<name>.*)": "toml.syntax_inline_key_twice",
    "Cannot mutate immutable namespace (?P<name>.*)": "toml.syntax_closed_table",
    "Cannot redefine namespace (?P<name>.*)": "toml.syntax_redefined_table",
}
_WANTED_TYPES = {
    "finite_number": "toml.must_be_finite",
    "int_type": "toml.must_be_integer",
    "int_parsing": "toml.must_be_integer_not_text",
    "int_from_float": "toml.must_be_integer_not_fraction",
    "decimal_parsing": "toml.must_be_decimal",
    "decimal_type": "toml.must_be_number",
    "bool_type": "toml.must_be_boolean",
    "bool_parsing": "toml.must_be_boolean_word",
    "tuple_type": "toml.must_be_list",
    "dict_type": "toml.must_be_table",
}


def syntax_fault(error: Exception) -> Text:
    """Why and where a text is not valid TOML."""
    if not (placed := _PLACED.fullmatch(str(error))):
        return str(error)
    known = ((code, re.fullmatch(pattern, placed["why"])) for pattern, code in _SYNTAX.items())
    why = next((Message(code, **match.groupdict()) for code, match in known if match), placed["why"])
    if placed["line"]:
        return Message("toml.at_line", why=why, line=placed["line"], column=placed["column"])
    return Message("toml.at_end", why=why)


def requirement(error: ErrorDetails) -> Text:
    """What a value that its model refused must be."""
    if code := _WANTED_TYPES.get(error["type"]):
        return Message(code)
    match error["type"], error.get("ctx"):
        case "greater_than", {"gt": limit}:
            return Message("toml.must_be_above", limit=limit)
        case "greater_than_equal", {"ge": limit}:
            return Message("toml.must_be_at_least", limit=limit)
        case "less_than", {"lt": limit}:
            return Message("toml.must_be_below", limit=limit)
        case "less_than_equal", {"le": limit}:
            return Message("toml.must_be_at_most", limit=limit)
        case "literal_error", {"expected": expected} if " or " in expected:
            others, _, last = expected.rpartition(" or ")
            return Message("toml.must_be_one_of", others=others, last=last)
        case "model_type", {"class_name": model}:
            return Message("toml.must_be_model", model=model)
        case "decimal_max_places", {"decimal_places": count}:
            return Message("toml.most_places", count=count)
        case "decimal_max_digits", {"max_digits": count}:
            return Message("toml.most_digits", count=count)
        case "string_too_short", {"min_length": 1}:
            return Message("toml.text_not_empty")
        case "string_too_long", {"max_length": count}:
            return Message("toml.most_characters", count=count)
        case "too_short", {"field_type": "Tuple" | "Dictionary" as kind, "min_length": 1}:
            return Message("toml.list_not_empty" if kind == "Tuple" else "toml.table_not_empty")
        case "too_long", {"field_type": "Tuple", "max_length": count, "actual_length": int(found)}:
            return Message("toml.most_in_list", count=count, found=found)
        case "too_long", {"field_type": "Dictionary", "max_length": count, "actual_length": int(found)}:
            return Message("toml.most_in_table", count=count, found=found)
    return error["msg"].replace("Input should", "It must").replace("Decimal input should", "It must") + "."
