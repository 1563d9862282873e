"""The datasheet as one HTML file that needs no network."""

from plotly.offline import get_plotlyjs
from threadpoolctl import threadpool_limits

from hdlgen.blocks.linear import Floats
from hdlgen.blocks.programmable import ProgrammableCic
from hdlgen.manifest import Manifest
from hdlgen.report.aliases import alias_plots
from hdlgen.report.curves import Response
from hdlgen.report.delay import phase_plots, time_plots
from hdlgen.report.diagram import diagram
from hdlgen.report.interface import interface
from hdlgen.report.magnitude import magnitude_plot, passband_plot, stage_plots
from hdlgen.report.markup import bullets, paragraph, plots, table, text
from hdlgen.report.overview import headline, overview
from hdlgen.report.roots import root_plots
from hdlgen.report.shares import noise_part
from hdlgen.report.spectrum import spectrum_part
from hdlgen.report.style import DRAW, PAGE, SHEET
from hdlgen.summary import describe_choice, describe_engines, describe_stage


def render(manifest: Manifest, impulse: Floats | None = None) -> str:
    """Return the text of NAME.html, which depends on nothing but the manifest.

    A caller that has `manifest.impulse()`, which can take seconds, may hand it over.
    """
    name = text(manifest.spec.name)
    # Threads would make the last digits depend on their number.
    with threadpool_limits(1):
        sections = _sections(manifest, manifest.impulse() if impulse is None else impulse)
    shown = [(title.split()[0].lower(), title, body) for title, body in sections.items() if body]
    links = "".join(f'<a href="#{key}">{title}</a>' for key, title, _ in shown)
    parts = "".join(
        f'<section id="{key}">\n<h2>{title}</h2>\n{body}</section>\n' for key, title, body in shown
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{name}: hdlgen datasheet</title>
<style>{SHEET}{PAGE}</style>
</head>
<body>
<main class="hdlgen">
<h1>{name}</h1>
{paragraph(headline(manifest.spec))}<nav>{links}</nav>
{overview(manifest)}{bullets([*manifest.notes, *_scope(manifest)])}{parts}</main>
<script>{get_plotlyjs()}</script>
<script>{DRAW}</script>
</body>
</html>
"""


def _sections(manifest: Manifest, impulse: Floats) -> dict[str, str]:
    response = Response(manifest)
    zooming = '<p class="screen">Drag across a plot to zoom in, and double-click to go back.</p>\n'
    gains = [magnitude_plot(response), passband_plot(response), *stage_plots(response)]
    return {
        "Frequency response": zooming
        + "".join(plots([plot]) for plot in gains)
        + plots(alias_plots(response)),
        "Phase and time": plots(phase_plots(response)) + plots(time_plots(response, impulse)),
        "Poles and zeros": plots(root_plots(manifest)),
        "Spectrum and noise": spectrum_part(response) + noise_part(manifest),
        "Structure": _structure(manifest),
        "Interface": interface(manifest),
    }


def _scope(manifest: Manifest) -> list[str]:
    """Return what the figures hold for, where a core has more than one response."""
    lines = [
        f"Rates, plots and measurements are for the CIC's highest ratio, {node.most:,}."
        for node in manifest.nodes
        if isinstance(node, ProgrammableCic)
    ]
    if manifest.spec.output.complement:
        lines.append("Only the first plot shows the complement; the others are of the main output.")
    return lines


def _structure(manifest: Manifest) -> str:
    stages = bullets(map(describe_stage, manifest.stages), "ol")
    engines, choice = describe_engines(manifest), describe_choice(manifest)
    return (
        diagram(manifest)
        + f"<h3>Stages</h3>\n{stages}"
        + f"<h3>Engines</h3>\n{bullets(engines)}" * bool(engines)
        + f"<h3>Chosen by hdlgen</h3>\n{table(list(choice))}" * bool(choice)
    )
