"""`schema`: the JSON Schema of a tariff file."""

import json
from typing import Any

from schemas.tariff import Tariff


def tariff_schema() -> str:
    """The JSON Schema of a tariff file, by which editors complete and check it."""
    schema = {"$schema": "http://json-schema.org/draft-07/schema#"} | Tariff.model_json_schema()
    return json.dumps(_for_draft_7(schema), indent=1, ensure_ascii=False) + "\n"


def _for_draft_7(schema: Any) -> Any:
    """TOML editors know no later draft, and this one calls the items of a pair by another name."""
    if isinstance(schema, dict):
        return {"items" if key == "prefixItems" else key: _for_draft_7(value) for key, value in schema.items()}
    return [_for_draft_7(each) for each in schema] if isinstance(schema, list) else schema
