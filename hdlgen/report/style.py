"""The datasheet's style sheets, and the script that draws its plots."""

# Every rule is under one class, so that none reaches the notebook around a core.
SHEET = """
.hdlgen { font: 14px/1.45 system-ui, sans-serif; color: #1f2328; background: white;
  max-width: 62rem; print-color-adjust: exact; }
.hdlgen h1 { font-size: 1.9em; margin: 0; overflow-wrap: anywhere; }
.hdlgen h2 { font-size: 1.3em; margin: 2em 0 0.5em; border-bottom: 2px solid #0b5cad; }
.hdlgen h3 { font-size: 1em; font-weight: bold; margin: 1.2em 0 0.3em; }
.hdlgen h2, .hdlgen h3 { break-after: avoid; }
.hdlgen p, .hdlgen figcaption { margin: 0.3em 0; color: #59636e; }
.hdlgen ul { margin: 0.3em 0; padding-left: 1.4em; }
.hdlgen nav a { margin-right: 1.2em; color: #0b5cad; text-decoration: none; display: inline-block; }
.hdlgen code, .hdlgen pre { font: 0.92em/1.45 ui-monospace, monospace; }
.hdlgen pre { background: #f6f8fa; padding: 0.8em; margin: 0; overflow-x: auto; user-select: all; }
.hdlgen figure { margin: 0; min-width: 0; }
.hdlgen figure, .hdlgen pre, .hdlgen tr, .hdlgen .diagram { break-inside: avoid; }
.hdlgen .table { overflow-x: auto; margin: 0.4em 0; break-inside: avoid; }
.hdlgen table { border-collapse: collapse; font-size: 1em; margin: 0; table-layout: auto; }
.hdlgen th, .hdlgen td { text-align: left; vertical-align: top; padding: 0.2em 1.5em 0.2em 0;
  border-bottom: 1px solid #d1d9e0; background: white; color: #1f2328; }
.hdlgen th { font-weight: normal; color: #59636e; }
.hdlgen td { font-variant-numeric: tabular-nums; }
.hdlgen .figures td { white-space: nowrap; }
.hdlgen .shares td, .hdlgen .shares th + th { text-align: right; }
.hdlgen .shares td:last-child { width: 12em; padding-right: 0; vertical-align: middle; }
.hdlgen .bar { height: 0.8em; background: #0b5cad; }
.hdlgen strong { color: #cf222e; }
.hdlgen .beside { display: flex; flex-wrap: wrap; column-gap: 3em; }
.hdlgen .beside > div { max-width: 100%; }
.hdlgen .pairs { display: grid; column-gap: 1.5em;
  grid-template-columns: repeat(auto-fit, minmax(min(max(20em, 40%), 100%), 1fr)); }
.hdlgen .plot { height: 25em; }
.hdlgen .pairs .plot { height: 20em; }
.hdlgen #poles .plot { height: 25em; }
.hdlgen #poles .single { max-width: 32em; }
.hdlgen img { max-width: 100%; }
.hdlgen .diagram { display: flex; flex-wrap: wrap; row-gap: 1em; margin: 0.8em 0;
  font-size: 0.9em; }
.hdlgen .diagram > div { display: flex; align-items: center; }
.hdlgen .box { border: 1.5px solid #0b5cad; border-radius: 4px; background: #f0f6fc;
  padding: 0.5em 0.7em; max-width: 11em; text-align: center; }
.hdlgen .box b { display: block; }
.hdlgen .wire { display: grid; grid-template-rows: 1fr 1fr; text-align: center;
  white-space: nowrap; position: relative; }
.hdlgen .wire span { padding: 0.1em 0.9em 0.1em 0.6em; }
.hdlgen .wire span:first-child { align-self: end; border-bottom: 1.5px solid #1f2328; }
.hdlgen .wire::after { content: ""; position: absolute; right: 0; top: calc(50% - 5.5px);
  border: 5px solid transparent; border-left: 9px solid #1f2328; border-right: 0; }
"""
PAGE = """
body { margin: 2rem 1rem; }
.hdlgen { margin: auto; }
@media screen and (max-width: 36rem) {
  .hdlgen th, .hdlgen td { padding-right: 0.7em; }
  .hdlgen .figures td { white-space: normal; }
  .hdlgen .shares td:last-child { width: 4em; }
}
@page { margin: 12mm; }
@media print {
  body { margin: 0; }
  .hdlgen { font-size: 11px; width: 186mm; }
  .plot { overflow: hidden; }
  nav, .modebar, .screen { display: none !important; }
}
"""
DRAW = """
// Autoscale would zoom out to the far ends of the mask.
const config = {responsive: true, displaylogo: false, showSendToCloud: false,
                doubleClick: "reset",
                modeBarButtonsToRemove: ["autoScale2d", "select2d", "lasso2d"]};
const plots = [...document.querySelectorAll(".plot")];
// Paper is narrower than the screen, and a plot keeps the size that it was drawn at.
matchMedia("print").addEventListener("change", () => {
  for (const plot of plots.filter(plot => plot.layout)) Plotly.relayout(plot, {autosize: true});
});
(async () => {
  for (const plot of plots) {
    const {data, layout} = JSON.parse(plot.nextElementSibling.textContent);
    await Plotly.newPlot(plot, data, layout, config);
    await new Promise(resolve => setTimeout(resolve));
  }
  document.body.dataset.drawn = plots.length;
})();
"""
