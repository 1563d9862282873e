"""However a command ends, the user gets a few lines and the right exit status."""

import io
import subprocess
import sys
from importlib.metadata import version

import pytest

from hdlgen.cli import build, main
from hdlgen.cli.terminal import showing_progress
from hdlgen.errors import InputError, UnmetError
from hdlgen.progress import announce


def test_help_imports_nothing_slow():
    command = [sys.executable, "-X", "importtime", "-m", "hdlgen", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "verify" in done.stdout
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "hdlgen.cli" in imported
    assert not imported & {"numpy", "scipy", "pydantic", "rich", "amaranth", "numba"}


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"hdlgen {version('hdlgen-filters')}\n"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "usage: hdlgen"),
        ("biuld a.toml", "build"),
        ("run a.json x.txt", "-o"),
        ("verify a.json --sim modelsim", "verilator"),
        ("build --decimate 4", "Did you mean --out-rate?\n  usage: hdlgen build"),
        ("build --atten=60", "--atten is not a flag of build. Did you mean --attenuation?"),
        ("build --riple 1", "Did you mean --ripple?"),
        (
            "run --format wav a.json x -o y",
            "--input-format or --output-format?\n  usage: hdlgen run",
        ),
        ("synth a.json --colour", "--colour is not a flag of synth.\n  usage: hdlgen synth"),
        ("--json synth a.json", "--json must come after synth."),
        ("synth a.json b.json", "b.json\n  usage: hdlgen synth"),
        ("verify a.toml", "a.toml: is not a manifest"),
        ("build absent.toml", "absent.toml: no such file"),
    ],
)
def test_bad_arguments_exit_2(arguments, words, capsys):
    assert main(arguments.split()) == 2
    out, err = capsys.readouterr()
    assert not out
    assert words in err


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (InputError("[bold]a[/b]\nb"), 2, "error: [bold]a[/b]\n  b\n"),
        (InputError("\x1b[2J\udcff"), 2, "error: \\x1b[2J\\udcff\n"),
        (UnmetError("too steep"), 1, "error: too steep\n"),
        (OSError(28, "No space left", "a.v"), 2, "error: a.v: No space left.\n"),
        (MemoryError(), 1, "error: out of memory"),
        (KeyboardInterrupt(), 130, "error: interrupted.\n"),
        (ZeroDivisionError("oops"), 70, "error: a fault in hdlgen itself, at test_entry.py"),
    ],
)
def test_no_error_gives_a_traceback(error, status, message, monkeypatch, capsys):
    def fail(**_):
        raise error

    monkeypatch.delenv("HDLGEN_DEBUG", raising=False)
    monkeypatch.setattr(build, "act", fail)
    assert main(["build", "a.toml"]) == status
    assert capsys.readouterr().err.startswith(message)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_as_plain_text_on_a_terminal_only(is_terminal, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    with showing_progress("starting"):
        announce("designing [/stage]")
    assert ("designing [/stage]" in screen.getvalue()) == is_terminal


@pytest.mark.parametrize(
    ("module", "status", "words"),
    [
        ("numba", 2, "numba is missing.\n  Install it with: pip install numba\n"),
        ("vcd", 2, "pip install pyvcd\n"),
        ("a_strangers_package", 70, "a fault in hdlgen itself"),
    ],
)
def test_a_missing_dependency_gets_its_install_command(module, status, words, monkeypatch, capsys):
    monkeypatch.delenv("HDLGEN_DEBUG", raising=False)
    monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setattr(build, "act", lambda **_: __import__(module))
    assert main(["build", "a.toml"]) == status
    assert words in capsys.readouterr().err
