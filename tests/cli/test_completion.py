"""The completion scripts, in the shells themselves."""

import shutil
import subprocess

import pytest

from hdlgen.cli import main

OFFERS = {
    "hdlgen ex": "explore export",
    "hdlgen build ": "a.json a.toml rtl",
    "hdlgen explore ": "a.toml rtl",
    "hdlgen verify rtl/": "rtl/b.json",
    "hdlgen verify a.json --sim ": "icarus verilator",
    "hdlgen run a.json a": "a.json a.toml a.wav",
    "hdlgen run a.json a.wav --output-format pd": "pdm pdm-lsb",
    "hdlgen build --out": "--out-bits --out-rate",
    "hdlgen build --target ": "ecp5 ice40",
    "hdlgen export a.json --format v": "vhdl",
    "hdlgen export a.json -o r": "rtl",
}
# Each prints what the shell offers for the line in its first argument.
ASKING = {
    "bash": """source ../script; read -ra COMP_WORDS <<< "$1"; [[ $1 == *' ' ]] && COMP_WORDS+=('')
        COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); [[ $(complete -p hdlgen) =~ -F\\ ([^ ]+) ]]
        ${BASH_REMATCH[1]}; printf '%s\\n' "${COMPREPLY[@]}" """,
    "fish": "source ../script; complete -C $argv[2]",
}


def saved_script(shell, folder, capsys):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    with pytest.raises(SystemExit, match="0"):
        main(["--completion", shell])
    (folder / "script").write_text(capsys.readouterr().out)
    return folder / "script"


@pytest.mark.parametrize("shell", ASKING)
def test_a_shell_offers_commands_flags_words_and_fitting_files(shell, tmp_path, capsys):
    saved_script(shell, tmp_path, capsys)
    work = tmp_path / "work"
    (work / "rtl").mkdir(parents=True)
    for name in ("a.json", "a.toml", "a.wav", "rtl/b.json", "rtl/b.v"):
        (work / name).touch()
    for line, expected in OFFERS.items():
        command = [shell, "-c", ASKING[shell], shell, line]
        said = subprocess.run(command, cwd=work, capture_output=True, text=True, timeout=60).stdout
        offered = {each.split("\t")[0].rstrip("/") for each in said.splitlines()}
        assert offered == set(expected.split()), line


def test_zsh_can_read_its_script(tmp_path, capsys):
    script = saved_script("zsh", tmp_path, capsys)
    assert script.read_text().startswith("#compdef hdlgen")
    subprocess.run(["zsh", "-n", script], check=True, timeout=60)
