"""Carry what ``nomamec.plots`` stores with a picture into the page: its alt text and its slider."""

import json
from html import escape
from typing import Any

from docutils import nodes
from sphinx.transforms import SphinxTransform
from sphinx.util import logging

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


def _details(output: dict[str, Any]) -> dict[str, Any]:
    return output.get("metadata", {}).get("nomamec", {})


class DescribePictures(SphinxTransform):
    default_priority = 400

    def apply(self, **kwargs: Any) -> None:
        images = [image for image in self.document.findall(nodes.image) if image.parent.get("mime_type") == "image/png"]
        for image, picture in zip(images, self.env.temp_data.get("pictures", []), strict=True):
            if not picture.get("alt"):
                logger.warning("a picture has no alt text: end its cell with show(figure, alt=...)", location=image)
                continue
            image["alt"] = picture["alt"]
            if picture.get("kind") != "explorer":
                continue
            if not picture["frames"]:
                logger.warning("a slider has no stored frames: run `make notebooks`", location=image)
            explorer = nodes.container(classes=["explorer"])
            image.replace_self(explorer)
            explorer += [nodes.raw("", slider(picture), format="html"), image, caption(picture)]


def slider(picture: dict[str, Any]) -> str:
    """A range input and its frames, which ``book.js`` joins to the picture that follows."""
    names, start = picture["names"], picture["start"]
    frames = json.dumps({"names": names, "frames": picture["frames"]}).replace("<", r"\u003c")
    return (
        f'<label class="tex2jax_ignore mathjax_ignore"><span>{escape(picture["label"])}</span>'
        f'<input type="range" min="0" max="{len(names) - 1}" value="{start}" autocomplete="off" '
        f'aria-label="{escape(picture["label"])}" aria-valuetext="{escape(names[start])}">'
        f"<output>{escape(names[start])}</output></label>"
        f'<script type="application/json">{frames}</script>'
    )


def caption(picture: dict[str, Any]) -> nodes.Element:
    """What stands for the slider on paper."""
    text = f"{picture['label']}: {picture['names'][picture['start']]}. A slider moves this picture on the website."
    return nodes.paragraph("", "", nodes.emphasis(text=text), classes=["print-only"])
