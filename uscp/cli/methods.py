"""`uscp methods`: list the methods and solvers, with their options."""

import json
import textwrap
from typing import Any

from uscp.cli import flags


def command(as_json: flags.Json = False) -> None:
    """List the methods and solvers, with their options."""
    from uscp.model.errors import printable
    from uscp.run.specs import BUILT_IN, options_of, plug_ins

    document: dict[str, list[dict[str, Any]]] = {"methods": [], "solvers": []}
    for kind, entries in BUILT_IN.items():
        for name, entry in entries.items():
            options = [
                {
                    "name": option,
                    "values": detail.expected(),
                    "default": None if detail.required else detail.default,
                    "help": detail.option.help,
                }
                for option, detail in options_of(kind, name).items()
            ]
            document[f"{kind}s"].append(
                {
                    "name": name,
                    "summary": entry.summary,
                    "options": options,
                    "costs": "costs" in entry.takes,
                    "takes": entry.takes,
                }
            )
    for name, point in plug_ins().items():
        document["methods"].append(
            {
                "name": name,
                "summary": f"a plug-in: {point.value}",
                "options": [],
                "costs": True,
                "takes": ["costs"],
            }
        )
    if as_json:
        print(json.dumps(document))
        return
    for title, key in (
        ("Methods (-m NAME:option=value,...)", "methods"),
        ("\nSolvers (-e NAME)", "solvers"),
    ):
        print(title)
        for item in document[key]:
            print(printable(f"  {item['name']:15}{item['summary']}"))
            if not item["costs"]:
                print(" " * 17 + "(for unit costs alone)")
            elif "partial" in item["takes"]:
                print(" " * 17 + "(also for solve's --at-most, --fraction and --times)")
            for detail in item["options"]:
                default = (
                    ""
                    if detail["default"] is None
                    else f"; default {str(detail['default']).lower()}"
                )
                text = f"{detail['name']}: {detail['help']} ({detail['values']}{default})"
                print(textwrap.fill(text, 80, initial_indent=" " * 6, subsequent_indent=" " * 10))
    print("\nYour own method: -m my_file.py:search")
