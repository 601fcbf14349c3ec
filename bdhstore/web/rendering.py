"""Render a view as HTML, JSON, SVG or CSV."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields
from datetime import datetime
from math import ceil, floor
from typing import Any

import jinja2
from markupsafe import escape
from starlette.responses import HTMLResponse, Response

from bdhstore.formats.text.cells import csv_line
from bdhstore.formats.text.markup import visible
from bdhstore.web import figure, lettering
from bdhstore.web.address import id_list
from bdhstore.web.visit import View


def _shown(value: object) -> object:
    """Prepare a value for a template: round a float, and spell out control characters.

    Escaping is not enough: XML cannot hold control characters, and some reverse a line.
    """
    if isinstance(value, float):
        return round(value, 1)
    return visible(value) if type(value) is str else value


def _bounds_text(bounds: Mapping[str, float]) -> str:
    """Format two bounds as a range, rounded away from each other so that they are still bounds."""
    least, most = floor(bounds["at_least"] * 10_000), ceil(bounds["at_most"] * 10_000)
    return f"{least / 10_000:g}\N{EN DASH}{most / 10_000:g}"


_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("bdhstore.web"),
    autoescape=True,
    finalize=_shown,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.filters.update(
    counted=lettering.counted,
    within=lettering.within,
    cut_paths=lettering.cut_paths,
    width_of=lettering.width_of,
    id_list=id_list,
    visible=visible,
    outward=_bounds_text,
    # For the value of a form's field, which must come back as it was.
    exact=escape,
)
_templates.globals.update(labels=figure.labels, LINE_HEIGHT=figure.LINE_HEIGHT)


def _for_json(value: Any) -> object:
    if isinstance(value, datetime):
        return value.isoformat()
    return {field.name: getattr(value, field.name) for field in fields(value)}


def render(
    view: View,
    name: str,
    format_: str,
    caps: Sequence[str],
    surroundings: Mapping[str, Any],
    status: int = 200,
) -> Response:
    """Return the response that shows a view in a format.

    `name` is that of the template. `surroundings` is what every page shows around its view.
    """
    if format_ == "json":
        text = json.dumps(view.data | {"caps": caps}, default=_for_json, allow_nan=False)
        return Response(text, status, media_type="application/json")
    values = {**surroundings, **view.data, **view.extras, "title": view.title, "caps": caps}
    if format_ == "html":
        return HTMLResponse(_templates.get_template(f"{name}.html").render(values), status)
    # A file has no place for a notice, so its name says that it met a cap, and a header which.
    file = f"{view.extras.get('file', name)}{'-capped' if caps else ''}.{format_}"
    headers = {"Content-Disposition": f'attachment; filename="{file}"'}
    if caps:
        headers["Bdhstore-Caps"] = " ".join(caps)
    if format_ == "svg":
        text = _templates.get_template(f"{name}.svg").render(values, standalone=True)
        return Response(text, status, headers, "image/svg+xml")
    return Response("".join(map(csv_line, [view.columns, *view.rows])), status, headers, "text/csv")
