"""A document as one HTML file that works offline."""

from jinja2 import Environment, PackageLoader
from plotly.offline import get_plotlyjs

from gamekit.report import wording
from gamekit.report.document import Document


def render_html(document: Document) -> str:
    """The whole page, with Plotly's script inside it."""
    environment = Environment(loader=PackageLoader("gamekit.report"), autoescape=True)
    template = environment.get_template("report.html")
    return template.render(document=document, cells=wording.cells, plotly=get_plotlyjs())
