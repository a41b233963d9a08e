"""Plot score against CPU time from the first table of accuracy.md: `python -m docs.make_plot`."""

import re
from pathlib import Path

from matplotlib.figure import Figure

ENGINES = ("edge-ocr", "Tesseract", "PP-OCR")

if __name__ == "__main__":
    page = Path(__file__).with_name("accuracy.md")
    figure = Figure((10, 6), layout="constrained")
    panels = iter(figure.subplots(3, 4, sharex=True, sharey=True).flat)
    for row in page.read_text().splitlines():
        if points := re.findall(r"\| \**([01]\.\d+)\** \((\d+)\)", row):
            axes = next(panels)
            for engine, marker, (score, milliseconds) in zip(ENGINES, "os^", points, strict=True):
                axes.plot(float(milliseconds), float(score), marker, label=engine)
            axes.set(title=row.split("`")[1], xscale="log", ylim=(-0.05, 1.08))
            axes.grid(alpha=0.3)
    spare = next(panels)
    spare.legend(*axes.get_legend_handles_labels(), loc="center", frameon=False)
    spare.axis("off")
    figure.supxlabel("CPU milliseconds per image")
    figure.supylabel("score")
    figure.savefig(page.with_name("accuracy.png"), dpi=90)
