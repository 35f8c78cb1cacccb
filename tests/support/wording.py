"""Wording files as an insurer would fill them in."""

import csv
import json
import re
import tomllib

from tasks.desk.kid.wording import STAND_INS
from tests.support.data import real_file


def official_texts():
    """The regulation's English, with its open choices settled."""
    with real_file("kid/wording_en.csv").open(encoding="utf-8") as file:
        texts = {row["key"]: row["text"] for row in csv.DictReader(file)}
    texts["no_minimum_before"] = re.sub(r"[][]", "", texts["no_minimum"])
    texts["no_minimum"] = re.sub(r" \[.*\]", "", texts["no_minimum"])
    texts["scenario_F"] = re.sub(r"[][]|will/", "", texts["scenario_F"])
    texts["management_note"] = texts.pop("management_text")
    texts["scenario_C_category2"] = re.sub(r"\{the product.*?\}", "{source}", texts["scenario_C_category2"])
    texts["scenario_E"] = re.sub(r"\{in the.*?\}", "in {source}", texts["scenario_E"]).replace(
        "{years}", "{start} and {end}"
    )
    return {key: text.split("|") if "|" in text else text for key, text in texts.items()}


def wording(prescribed=None, **changes):
    """A final wording. `changes` are by section. Without the `prescribed` texts, the stand-ins serve, after a mark."""
    document = tomllib.loads(re.sub("(?i)specimen", "Example", STAND_INS.read_text(encoding="utf-8")))
    document["product"]["has_protection_scheme"] = True
    for section in ("insurer", "product", "fund", "texts"):
        for key, entry in document[section].items():
            if section == "texts" and key in (prescribed or {}):
                document[section][key] = confirmed(prescribed[key])
            elif isinstance(entry, dict):
                document[section][key] = confirmed("§ " * (section == "texts") + entry["text"])
    for section, keys in changes.items():
        document[section] = document.get(section, {}) | keys if isinstance(keys, dict) else keys
    return document


def confirmed(text):
    return {"text": text, "confirmed": True}


def as_toml(document):
    def value(item):
        if isinstance(item, dict):
            return (
                "{ "
                + ", ".join(
                    f"{json.dumps(key)} = {value(own)}" for key, own in item.items() if own is not None
                )
                + " }"
            )
        return json.dumps(item, ensure_ascii=False)

    return "".join(f"{key} = {value(item)}\n" for key, item in document.items())
