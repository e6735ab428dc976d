"""Lay out a command's `--help`, with its flags grouped by purpose and the everyday ones first."""

from typing import Any

from typer.core import TyperCommand

from uscp.model.settings import ReadOptions, flags_of

_MOST_UNGROUPED = 8  # flags
_EVERYDAY = "Everyday options"
_PURPOSES = {
    "The runs": "iterations seed target sample options jobs scheduler fresh add",
    "Lower bounds and proofs": "exact exact-time no-known bounds assume-random work",
    "Changing the question": (
        "keep exclude at-most fraction times cap-times times-column weight-column element-file "
        "all limit curve plot"
    ),
    "The report": "against instance at-time no-plots all-plots published results",
    "Failing in CI": "fail-behind fail-above fail-above-best-known baseline",
    "Reading the instance": " ".join([*flags_of(ReadOptions), "ignore-column"]).replace("_", "-"),
}
"""The flags under each heading. A flag that is not listed is an everyday one, as is `--costs`."""
_HEADING_OF = {
    f"--{name}": heading for heading, names in _PURPOSES.items() for name in names.split()
} | {"--costs": _EVERYDAY}


class GroupedHelp(TyperCommand):
    """A command whose help lists its flags under headings, unless it has only a few."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        parameters = self.get_params(ctx)
        if len(parameters) <= _MOST_UNGROUPED:
            return super().format_options(ctx, formatter)
        sections: dict[str, list[tuple[str, str]]] = {
            heading: [] for heading in ("Arguments", _EVERYDAY, *_PURPOSES)
        }
        for parameter in parameters:
            if record := parameter.get_help_record(ctx):
                is_flag = parameter.param_type_name == "option"
                heading = _HEADING_OF.get(parameter.opts[-1], _EVERYDAY) if is_flag else "Arguments"
                sections[heading].append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)
