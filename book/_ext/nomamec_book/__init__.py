"""A Sphinx extension that makes a textbook of plain notebooks.

The chapters hold only ordinary Jupyter Markdown, so they read well in JupyterLab. This extension finds
their conventions and turns them into boxes, folds, links and sliders:

- ``cells``: statements, proofs and folds become containers, before the page is parsed;
- ``outputs``: pictures get their alt text and captions;
- ``sliders`` and ``scenes``: what makes a picture interactive on the website;
- ``numbering``: typed numbers are checked, and each mention of one becomes a link;
- ``entries``: citations lead to the bibliography, and the search finds the glossary's terms;
- ``layout``: what differs between the website and the PDF;
- ``pdf``: wide results and links to equations, in the PDF;
- ``api``: the reference, from docstrings;
- ``weight``: each page loads only the scripts that it uses;
- ``downloads``: the wheel and the zip of the notebooks;
- ``repository``: buttons that need the repository's address.
"""

import json
from pathlib import Path

from sphinx.application import Sphinx

from . import api, cells, downloads, entries, layout, numbering, outputs, pdf, repository, scenes, sliders, weight


def read_source(app: Sphinx, docname: str, source: list[str]) -> None:
    """Rewrite a page in memory. The file, which is also the reader's download, stays as it is."""
    suffix = Path(app.env.doc2path(docname)).suffix
    if suffix == ".md":
        source[0] = cells.mark_folds(cells.lower_fragments(source[0]))
    elif suffix == ".ipynb":
        notebook = json.loads(source[0])
        for cell in notebook["cells"]:
            if cell["cell_type"] == "markdown":
                cell["source"] = cells.mark_cell("".join(cell["source"]))
        outputs.name_set_up(notebook)
        app.env.temp_data["pictures"] = outputs.take_pictures(notebook)
        source[0] = json.dumps(notebook)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("paper_statements", [], "env")
    app.add_directive("public-names", api.PublicNames)
    app.add_transform(outputs.DescribePictures)
    app.add_transform(layout.FoldSolutions)
    app.add_transform(numbering.NumberAndLink)
    app.add_transform(entries.LinkEntries)
    app.add_post_transform(outputs.KeepFiguresWhole)
    app.add_post_transform(pdf.WrapWideTables)
    app.add_post_transform(pdf.LabelEquations)
    app.connect("config-inited", repository.add_buttons)
    app.connect("config-inited", weight.configure)
    app.connect("autodoc-process-docstring", api.keep_colon, priority=400)  # before Napoleon
    app.connect("autodoc-skip-member", api.skip_bare_field)
    app.connect("doctree-read", api.mark_stars)
    app.connect("html-page-context", scenes.add_scripts)
    app.connect("html-page-context", weight.drop_unused, priority=900)  # after MathJax is added
    app.connect("source-read", downloads.fill_in)
    app.connect("source-read", read_source)
    app.connect("doctree-resolved", layout.lay_out)
    app.connect("doctree-resolved", sliders.add_sliders)
    app.connect("build-finished", downloads.write_downloads)
    return {"parallel_read_safe": True}
