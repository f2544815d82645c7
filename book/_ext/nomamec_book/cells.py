"""Wrap statements, proofs and folds in containers, which the style sheet and the LaTeX preamble dress."""

import re

THEOREM_LIKE = ("Theorem", "Lemma", "Proposition", "Corollary", "Definition", "Example", "Remark")
KINDS = (*THEOREM_LIKE, "Algorithm", "Exercise")

STATEMENT = re.compile(rf"\*\*({'|'.join(KINDS)}) \w+\.\d+(?: \(|\.\*\*)")
PROOF = re.compile(r"\*\*Proof\b")
FOLD = re.compile(r"^<details>\s*<summary>(.*?)</summary>(.*?)</details>", re.DOTALL | re.MULTILINE)
FRAGMENT = re.compile(r"(\]\((?:[\w-]+\.(?:ipynb|md))?)(#[^)\s]+)\)")


def mark_cell(text: str) -> str:
    """A Markdown cell as MyST."""
    return mark_statement(mark_folds(lower_fragments(text.strip())))


def mark_statement(text: str) -> str:
    if match := STATEMENT.match(text):
        return container(f"statement {match[1].lower()}", text)
    return container("proof", text) if PROOF.match(text) and text.rstrip("$ \n").endswith("∎") else text


def mark_folds(text: str) -> str:
    """The first paragraph of a fold's container is its summary."""

    def fold(match: re.Match[str]) -> str:
        summary = re.sub(r"</?(b|strong)>", "", " ".join(match[1].split()))
        return container("fold", f"{summary}\n\n{mark_statement(match[2].strip())}")

    return FOLD.sub(fold, text)


def lower_fragments(text: str) -> str:
    """JupyterLab keeps a heading's capitals in its anchor, and MyST does not."""
    return FRAGMENT.sub(lambda match: f"{match[1]}{match[2].lower()})", text)


def container(classes: str, body: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", body + "``"))))
    return f"{fence}{{container}} {classes}\n\n{body}\n{fence}\n"
