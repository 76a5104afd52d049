"""Makes the bycatch example's notebook from its tutorial: `python docs/tutorials/notebook.py`."""

import json
import re
from pathlib import Path

PAGE = Path(__file__).resolve().with_name("bycatch.md")
NOTEBOOK = PAGE.parents[2] / "examples" / "bycatch" / "screening.ipynb"


def written() -> str:
    text = PAGE.read_text(encoding="utf-8")
    # The reader has opened the notebook, its cells will make the outputs, and the manual is not beside it.
    text = re.sub(r"^## Open the notebook\n.*?(?=^## )", "", text, flags=re.MULTILINE | re.DOTALL)
    text = re.sub(r"^```text\n.*?^```\n+|^!\[[^\n]*\n+", "", text, flags=re.MULTILINE | re.DOTALL)
    text = re.sub(r"\[([^\]]+)\]\(\.\./[^)]+\)", r"\1", text)
    cells = []
    for place, part in enumerate(re.split(r"^```python\n(.*?)^```\n", text, flags=re.MULTILINE | re.DOTALL)):
        kind = {"cell_type": "code", "execution_count": None, "outputs": []} if place % 2 else {"cell_type": "markdown"}
        if part.strip():
            cells.append(kind | {"id": f"cell-{place}", "metadata": {}, "source": part.strip().splitlines(True)})
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    content = {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    NOTEBOOK.write_text(written(), encoding="utf-8")
