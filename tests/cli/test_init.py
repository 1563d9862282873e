import json
import re
import shlex
import tomllib
from pathlib import Path

import pytest
from jsonschema import validate

from hdlgen import Spec
from hdlgen.cli import main
from hdlgen.shipped import SCHEMA, STARTER

OPTIONAL = re.compile(r"^# (?=\w+ = )", re.MULTILINE)
TEXT = STARTER.read_text()


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_two_commands_that_it_prints_work(capsys):
    assert main(["init", "my specs/2-way"]) == 0
    build, verify = (shlex.split(line) for line in capsys.readouterr().out.splitlines()[1:])
    assert build == ["hdlgen", "build", "my specs/2-way.toml"]
    assert main(build[1:]) == 0
    Path("in.txt").write_text("1000\n-7\n" * 20)
    assert main([*verify[1:], "--input", "in.txt"]) == 0


def test_the_first_line_leads_an_editor_to_the_schema():
    assert main(["init"]) == 0
    directive, place = Path("filter.toml").read_text().splitlines()[0].split()
    assert directive == "#:schema"
    assert Path(place).read_text() == SCHEMA.read_text()


def test_the_optional_keys_are_valid_alone_and_together():
    alone = [TEXT[: mark.start()] + TEXT[mark.end() :] for mark in OPTIONAL.finditer(TEXT)]
    assert len(alone) > 15
    schema = json.loads(SCHEMA.read_text())
    for text in (*alone, OPTIONAL.sub("", TEXT)):
        assert tomllib.loads(text) != tomllib.loads(TEXT)
        Spec.parse(tomllib.loads(text))
    validate(tomllib.loads(OPTIONAL.sub("", TEXT)), schema)


@pytest.mark.slow
def test_it_builds_with_each_optional_key_and_with_all_and_with_no_stage():
    alone = [TEXT[: mark.start()] + TEXT[mark.end() :] for mark in OPTIONAL.finditer(TEXT)]
    planned = TEXT.partition("[[stage]]")[0].replace("# rate =", "rate =")
    texts = [*alone, OPTIONAL.sub("", TEXT), planned]
    for text in {Spec.parse(tomllib.loads(text)): text for text in texts}.values():
        Path("a.toml").write_text(text)
        assert main(["build", "a.toml"]) == 0, text


def test_nothing_is_overwritten(capsys):
    mine = [Path("a.toml"), Path(SCHEMA.name)]
    for path in mine:
        path.write_text("mine")
    Path("link.toml").symlink_to("absent.toml")
    for name in ("a.toml", "a", "link.toml", "."):
        assert main(["init", name]) == 2
    assert "a.toml: is there already" in capsys.readouterr().err
    assert main(["init", "b.toml"]) == 0
    assert [path.read_text() for path in mine] == ["mine", "mine"]
    assert not Path("absent.toml").exists()
