"""Draw example.png, the README's figure. Run: python docs/figures/draw.py"""

from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

import nsev
from nsev.plots.sheets import LOOK

analysis = nsev.fit(nsev.read(nsev.example_path()), jobs=-1)
with matplotlib.style.context(LOOK):
    figure = Figure((8.4, 3.1))
    peaks = nsev.plots.threshold(analysis, figure.add_axes((0.06, 0.15, 0.40, 0.76)))
    peaks.set_title("Storm peaks and the threshold")
    peaks.legend(loc="upper left", fontsize=7)
    rose = figure.add_axes((0.51, 0.11, 0.27, 0.73), polar=True)
    rose.tick_params(pad=0)
    nsev.plots.design_rose(analysis, ax=rose, legend=False)
    rose.legend(title="Hs (m)", loc="center left", bbox_to_anchor=(1.16, 0.5))
    figure.text(0.51, 0.935, "Sea-state return values", size=8.5, weight="bold")
    figure.text(0.995, 0.015, "NORA10. Data from MET Norway, CC BY 4.0", ha="right", size=7)
    figure.savefig(Path(__file__).with_name("example.png"), dpi=130, metadata={"Software": None})
