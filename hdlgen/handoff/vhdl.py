"""A VHDL package that declares a core's top module as a component."""

from collections.abc import Sequence

from hdlgen.ports import Port

# IEEE 1076-2019, which includes those of every earlier revision and of PSL.
_KEYWORDS = """
    abs access after alias all and architecture array assert assume assume_guarantee attribute
    begin block body buffer bus case component configuration constant context cover default
    disconnect downto else elsif end entity exit fairness file for force function generate generic
    group guarded if impure in inertial inherit inout is label library linkage literal loop map mod
    nand new next nor not null of on open or others out package parameter port postponed private
    procedure process property protected pure range record register reject release rem report
    restrict restrict_guarantee return rol ror select sequence severity shared signal sla sll sra
    srl strong subtype then to transport type unaffected units until use variable view vmode vpkg
    vprop vunit wait when while with xnor xor
"""
# A component of one of these names would hide it, or be hidden by it.
_IN_SCOPE = ("ieee", "std", "work", "std_logic", "std_logic_vector")
TAKEN = frozenset((*_KEYWORDS.split(), *_IN_SCOPE))


def vhdl_package(name: str, ports: Sequence[Port]) -> str:
    """Return the text of `NAME_pkg.vhd`, in VHDL-93."""
    is_taken = name.lower() in TAKEN | {port.name for port in ports}
    component = f"\\{name}\\" if is_taken else name
    why = (
        f"  -- An extended identifier, since {name.lower()} has another meaning here.\n" * is_taken
    )
    longest = max(len(port.name) for port in ports)
    pins = [
        f"{port.name:{longest}} : {'out' if port.is_output else 'in '} {_type(port)}"
        + ";" * (port is not ports[-1])
        for port in ports
    ]
    column = max(map(len, pins))
    lines = "".join(
        f"      {pin:{column}}  -- {port.meaning}\n" for pin, port in zip(pins, ports, strict=True)
    )
    return f"""\
-- The module {name} of {name}.v, for a VHDL design. Add both files to the project.
-- Written by `hdlgen export`, and replaced by the next one.

library ieee;
use ieee.std_logic_1164.all;

package {name}_pkg is
{why}  component {component} is
    port (
{lines}    );
  end component;
end package;
"""


def _type(port: Port) -> str:
    return "std_logic" if port.width == 1 else f"std_logic_vector({port.width - 1} downto 0)"
