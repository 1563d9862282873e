# amaranth: UnusedElaboratable=no
"""The manual's links lead somewhere, and its specs, commands and programs run."""

import ast
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import soundfile
from amaranth import Module, signed
from amaranth.lib import stream

import hdlgen
from hdlgen.cli import main
from hdlgen.cli.arguments import parse_arguments
from tests.docs.pages import PAGES, ROOT, anchors, blocks, commands, links
from tests.programmable import SPECS

# A newcomer follows these, so they always run. The rest take minutes together.
FIRST_PAGES = ("README.md", "tutorial.md")
# What a block that shows only a stage is put into.
PORTS = "input = { rate = 48000, bits = 12 }\noutput = { bits = 12 }\n"
RESPONSE = "response = { passband = 3000, stopband = 9000, ripple = 3, attenuation = 30 }\n"
# These work on the checkout itself, and have tests of their own.
SETUP = ("make", "pip", "python", ".", ".venv/bin/python")
PROGRAMMERS = ("iceprog", "openFPGALoader")

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@every_page
def test_every_link_leads_to_a_file_and_a_heading(page):
    for target, anchor in links(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors(target), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) <= {target.resolve() for target, _ in links(PAGES[0])}


@every_page
def test_every_command_and_make_target_exists(page):
    targets = re.findall(r"^([\w-]+):(?!=)", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert set(re.findall(r"(?m)(?:`|^)make ([a-z][\w-]*)(?:`| +#|$)", page.read_text())) <= set(
        targets
    )
    for words in (w for kind, text in blocks(page) if kind == "sh" for w in commands(text)):
        if words[0] == "hdlgen" and not _needs_a_shell(words):
            parse_arguments(words[1:])


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=() if page.name in FIRST_PAGES else pytest.mark.slow)
        for page in PAGES
        if blocks(page)
    ],
)
def test_a_page_runs_from_top_to_bottom(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(
        "PATH", os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    )
    _readers_own_files(tmp_path)
    names = _readers_own_names()
    for kind, text in blocks(page):
        os.chdir(tmp_path)
        if kind == "toml":
            _spec(text)
        elif kind == "sh":
            for words in commands(text):
                _command(words)
        elif kind == "python" and "await " in text:
            # It needs a simulator, as sim/client has.
            compile(text, page.name, "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
        elif kind == "python":
            exec(text, names)


def _spec(text):
    """Save a spec that opens with its file's name, and build any other."""
    if named := re.match(r"# (\w+\.toml)\n", text):
        Path(named[1]).write_text(text)
        return
    if "[input]" not in text:
        stage = tomllib.loads(text)["stage"][0]
        designed = not stage.keys() & {"coefficients", "order"}
        before = '[[stage]]\ntype = "iir"\n' * stage.get("equalize_delay", False)
        text = PORTS + RESPONSE * designed + before + text
    Path("shown.toml").write_text(text)
    hdlgen.build(hdlgen.Spec.load("shown.toml"))


def _command(words):
    if words[0] in SETUP + PROGRAMMERS:
        return
    for manifest in map(Path, words):
        if manifest.suffix == ".json" and manifest.parts[0] == "rtl_out" and not manifest.exists():
            assert main(["build", f"examples/{manifest.stem}.toml"]) == 0
    if words[0] == "cd":
        os.chdir(words[1])
    elif words[0] == "hdlgen" and not _needs_a_shell(words):
        assert main(words[1:]) == 0, words
    else:
        line = " ".join(word if _needs_a_shell([word]) else shlex.quote(word) for word in words)
        subprocess.run(line, shell=True, check=True, timeout=600)


def _needs_a_shell(words):
    return bool({">", "|", "&&"} & set(words))


def _readers_own_files(folder):
    shutil.copytree(ROOT / "examples", folder / "examples")
    noise = np.random.default_rng(0).integers(-100, 100, (4800, 2))
    np.savetxt(folder / "in.txt", noise[:, 0], "%d")
    soundfile.write(folder / "music.wav", noise.astype(np.int16), 48_000)
    (folder / "capture.pdm").write_bytes(noise.astype(np.int8).tobytes())
    (folder / "radio").mkdir()
    rows = "".join(f"{tap},{tap}\n" for tap in [100, -900, 5000, 12000, 12000, 5000, -900, 100] * 2)
    (folder / "radio/lte15.ftr").write_text(f"TX 3 GAIN 0 INT 1\nRX 3 GAIN 0 DEC 1\n{rows}")


def _readers_own_names():
    """Return what the fragments of programs take for granted."""
    from math import ceil

    import scipy.signal

    core, x = hdlgen.build(hdlgen.Spec.parse(SPECS["decimator of order 1"])), np.arange(50)
    streams = stream.Signature(signed(14))
    return {
        "__name__": "__main__",
        **{"core": core, "model": core.stream(), "x": x, "chunk": x},
        **{"m": Module(), "source": streams.create(), "sink": streams.flip().create()},
        **{"scipy": scipy, "ceil": ceil, "h": np.ones(2), "up": 1, "down": 1},
    }
