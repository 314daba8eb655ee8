"""From a figure to its files."""

import io
import warnings

from matplotlib.figure import Figure

from lrbench.pictures.style import DOTS_PER_INCH


def rendered(canvas: Figure) -> dict[str, bytes]:
    """By file extension: PNG and PDF. The same drawing gives the same bytes."""
    png, pdf = io.BytesIO(), io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes, and is intact in the tables.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        if engine := canvas.get_layout_engine():
            engine.execute(canvas)
            canvas.set_layout_engine(None)  # or each file would be laid out and drawn twice
        canvas.savefig(png, format="png", dpi=DOTS_PER_INCH)
        canvas.savefig(pdf, format="pdf", dpi=DOTS_PER_INCH, metadata={"CreationDate": None})
    return {"png": png.getvalue(), "pdf": pdf.getvalue()}
