"""Write `latex`, a cross table to \\input into a paper. It needs only the graphicx package."""

from collections.abc import Iterator

from bdhstore.errors import warn
from bdhstore.formats.contents import Contents
from bdhstore.formats.text.latex import latex_text

# Longer headings stand upright, so that a column stays as narrow as its crosses.
_LONGEST_LEVEL_HEADING = 2
_FITS_A_PAGE = 50


def write(contents: Contents) -> Iterator[str]:
    rows = contents.cross_rows("latex", r"$\times$", "")
    names = list(contents.attributes())
    headings = [latex_text(name) for name in names]
    if any(len(name) > _LONGEST_LEVEL_HEADING for name in names):
        yield "% Needs \\usepackage{graphicx}.\n"
        headings = [f"\\rotatebox{{90}}{{{each}\\,}}" for each in headings]
    yield f"\\begin{{tabular}}{{|l||{'c|' * len(names)}}}\n\\hline\n"
    yield "".join(f"  & {each}\n" for each in headings) + "\\\\ \\hline\\hline\n"
    for name, marks in rows:
        yield " & ".join([latex_text(name), *marks]) + " \\\\ \\hline\n"
    yield "\\end{tabular}\n"
    if max(contents.object_count, len(names)) > _FITS_A_PAGE:
        warn(f"a table of {contents.object_count:,} by {len(names):,} is unlikely to fit on a page")
