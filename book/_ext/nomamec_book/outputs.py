"""Carry what ``nomamec.plots`` stores with a picture into the page: its alt text, caption, and slider or scene."""

from typing import Any

from docutils import nodes
from sphinx.transforms import SphinxTransform
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util import logging

from . import scenes, sliders

logger = logging.getLogger(__name__)


def take_pictures(notebook: dict[str, Any]) -> list[dict[str, Any]]:
    """The metadata of every picture, in order. Descriptions meant for JupyterLab are removed."""
    pictures = []
    for cell in notebook["cells"]:
        if cell["cell_type"] != "code":
            continue
        cell["outputs"] = [output for output in cell["outputs"] if _details(output).get("kind") != "description"]
        for output in cell["outputs"]:
            if "image/png" in output.get("data", {}):
                output["data"] = {"image/png": output["data"]["image/png"]}
                pictures.append({**output["metadata"].get("image/png", {}), **_details(output)})
    return pictures


def name_set_up(notebook: dict[str, Any]) -> None:
    """A folded cell that shows nothing prepares for later ones, and its fold says so."""
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code" and not cell["outputs"]:
            cell["metadata"]["mystnb"] = {"code_prompt_show": "Show the set-up", "code_prompt_hide": "Hide the set-up"}


def _details(output: dict[str, Any]) -> dict[str, Any]:
    return output.get("metadata", {}).get("nomamec", {})


class DescribePictures(SphinxTransform):
    """Put each picture in a container of class ``book-figure``, whose last child is its caption."""

    default_priority = 400

    def apply(self, **kwargs: Any) -> None:
        images = [image for image in self.document.findall(nodes.image) if image.parent.get("mime_type") == "image/png"]
        for image, picture in zip(images, self.env.temp_data.get("pictures", []), strict=True):
            if not picture.get("alt"):
                logger.warning("a picture has no alt text: end its cell with show(figure, alt=...)", location=image)
                continue
            image["alt"] = picture["alt"]
            figure = nodes.container(classes=["book-figure"])
            image.replace_self(figure)
            figure += image
            if picture.get("kind") == "explorer":
                make_interactive(image, picture)
            if picture.get("caption"):
                caption = nodes.paragraph(text=picture["caption"], classes=["figure-caption"])
                caption.source, caption.line = image.source, image.line
                figure += caption
            else:
                logger.warning("a picture has no caption: give show or explore a caption=...", location=image)


def make_interactive(image: nodes.image, picture: dict[str, Any]) -> None:
    """Wrap the picture in its scene or its slider, and say on paper what the website offers."""
    if scene := picture.get("scene"):
        if scene not in scenes.NAMES:
            logger.warning(f"scene must be one of {', '.join(scenes.NAMES)}, not {scene!r}", location=image)
        holder = nodes.container(classes=["scene", f"scene-{scene}"])
    else:
        if not picture["frames"]:
            logger.warning("a slider has no stored frames: run `make notebooks`", location=image)
        holder = nodes.container(classes=["explorer"], **{sliders.STORED: picture})
    image.replace_self(holder)
    holder += image
    text = f"{picture['label']}: {picture['names'][picture['start']]}. This figure is interactive on the website."
    holder += nodes.paragraph("", "", nodes.emphasis(text=text), classes=["print-only"])


class KeepFiguresWhole(SphinxPostTransform):
    """In the PDF, a picture is centred, and its caption is set smaller on the same page."""

    formats = ("latex",)
    default_priority = 500

    def run(self, **kwargs: Any) -> None:
        def latex(text: str) -> nodes.raw:
            return nodes.raw("", text, format="latex")

        for figure in list(self.document.findall(nodes.container)):
            if "book-figure" not in figure["classes"]:
                continue
            if "figure-caption" in figure[-1]["classes"]:
                figure.insert(-1, latex(r"\par\smallskip\leftskip=2em\rightskip=2em\parfillskip=0pt plus 1fil"))
            figure.insert(0, latex(r"\par\noindent\begin{minipage}{\linewidth}\centering\small"))
            figure += latex(r"\par\end{minipage}\par\medskip")
