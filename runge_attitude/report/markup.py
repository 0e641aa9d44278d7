"""A page is one HTML file that loads nothing and runs no script. Text stays text."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}: {name}</title>
<style>{style}</style>
</head>
<body>
<header><h1>{title}</h1><p>{name}</p>{overview}<nav>{links}</nav></header>
<main>{sections}</main>
</body>
</html>
"""


def document(title: str, name: str, overview: str, sections: Mapping[str, str]) -> str:
    """Return a whole page on the recording `name`. The overview and the sections are HTML."""
    anchors = {heading: heading.lower().replace(" ", "-") for heading in sections}
    return _PAGE.format(
        title=title,
        name=escape(name),
        style=files(__package__).joinpath("page.css").read_text("utf-8"),
        overview=overview,
        links="".join(f'<a href="#{anchor}">{heading}</a>' for heading, anchor in anchors.items()),
        sections="\n".join(
            f'<section id="{anchors[heading]}"><h2>{heading}</h2>{body}</section>'
            for heading, body in sections.items()
        ),
    )


def bullets(items: Iterable[str]) -> str:
    """Return a list."""
    return f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>"


def text(words: str) -> str:
    """Return a paragraph."""
    return f"<p>{escape(words)}</p>"


def figure(svg: str, label: str) -> str:
    """Return a figure, with words for a screen reader."""
    return f'<figure role="img" aria-label="{label}">{svg}</figure>'


def table(head: Sequence[str], rows: Iterable[Sequence[str]], marked: Collection[str]) -> str:
    """Return a table. Rows whose first cell is `marked` stand out."""
    lines = []
    for name, *values in rows:
        cells = "".join(f"<td>{escape(value)}</td>" for value in values)
        start = '<tr class="marked">' if name in marked else "<tr>"
        lines.append(f'{start}<th scope="row">{escape(name)}</th>{cells}</tr>')
    titles = "".join(f'<th scope="col">{title}</th>' for title in head)
    thead = f"<thead><tr>{titles}</tr></thead>" if head else ""
    return f'<div class="wide"><table>{thead}<tbody>{"".join(lines)}</tbody></table></div>'
