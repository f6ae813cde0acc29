"""Writes or updates i18n/kriging_toolbox_LOCALE.ts, for Qt Linguist. Usage: make_translations.py LOCALE"""

from __future__ import annotations

import ast
import sys
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[1]


def texts() -> list[str]:
    """The first argument of each call of tr, which must be a literal for this to find it."""
    found = []
    for path in sorted(path for folder in ("engine", "algorithms", "editor") for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr":
                found.append(ast.literal_eval(node.args[0]))
    return list(dict.fromkeys(found))


def update(path: Path, locale: str) -> None:
    messages = ElementTree.parse(path).iter("message") if path.exists() else ()
    translated = {message.findtext("source"): message.findtext("translation") for message in messages}
    root = ElementTree.Element("TS", version="2.1", language=locale)
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = "KrigingToolbox"
    for text in texts():
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        state = {} if translated.get(text) else {"type": "unfinished"}
        ElementTree.SubElement(message, "translation", state).text = translated.get(text)
    ElementTree.indent(root)
    path.parent.mkdir(exist_ok=True)
    ElementTree.ElementTree(root).write(path, "utf-8", xml_declaration=True)


if __name__ == "__main__":
    update(ROOT / "i18n" / f"kriging_toolbox_{sys.argv[1]}.ts", sys.argv[1])
