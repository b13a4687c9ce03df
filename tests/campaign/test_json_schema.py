import re

import jsonschema
import pytest

from tests.support import ROOT
from wecflow.campaign.document import parse_yaml
from wecflow.campaign.json_schema import json_schema
from wecflow.campaign.schema.campaign import CampaignSettings

SCHEMA = json_schema()
SNIPPETS = [
    *(path.read_text() for path in sorted((ROOT / "campaigns").glob("*.yaml"))),
    *(
        text
        for page in ("tutorial", "energy", "climate", "library")
        for text in re.findall(r"```yaml\n(.*?)```", (ROOT / f"docs/{page}.md").read_text(), re.S)
    ),
]


def errors(text):
    data = {"name": "x", "sites": {"a": "a.txt"}} | parse_yaml(text, "snippet")[0]
    return [error.message for error in jsonschema.Draft202012Validator(SCHEMA).iter_errors(data)]


@pytest.mark.parametrize("text", SNIPPETS, ids=range(len(SNIPPETS)))
def test_an_editor_accepts_the_campaigns_and_the_manuals_snippets(text):
    assert errors(text) == []


@pytest.mark.parametrize(
    "text",
    [
        "solver: [time]",
        "density: 1.025",
        "methods: [spectrum]",
        "devices: {a: {library: b, pto: {dampng: 1}}}",
        "sites: {a: {depth: 3}}",
    ],
)
def test_an_editor_marks_a_mistake(text):
    assert errors(text)


def test_every_key_says_what_it_means():
    schema = CampaignSettings.model_json_schema()
    sections = {"campaign": schema, **schema["$defs"]}
    silent = [
        (name, key)
        for name, section in sections.items()
        for key, field in section["properties"].items()
        if key != "kind" and "description" not in field
    ]
    assert silent == []
