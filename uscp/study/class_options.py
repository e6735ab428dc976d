"""Options for each class of instances, which `uscp tune` writes and `compare --options` reads."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from uscp.formats.covers import check_version, json_document
from uscp.formats.source import open_source
from uscp.model.errors import InputError, listed, notices
from uscp.run.records import Spec
from uscp.run.specs import method_spec, with_options
from uscp.study.analysis.summaries import class_of
from uscp.system.files import write_atomically

FORMAT = 2
Setting = dict[str, str]
"""A value for each of some options, as it is written after `-m`."""


@dataclass(frozen=True)
class ClassOptions:
    method: str
    """As given to `-m`."""
    classes: dict[str, Setting]
    overall: Setting | None = None
    """For every other class. Format 1 has none."""

    def of(self, instance_name: str) -> Setting:
        return self.classes.get(class_of(instance_name), self.overall or {})

    def applied(self, specs: list[Spec], names: Iterable[str]) -> dict[str, list[Spec]]:
        """The methods for each of these instances. The tuned one keeps its label."""
        tuned, texts = (
            self._among(specs),
            {name: with_options(self.method, self.of(name)) for name in names},
        )
        if others := sorted({class_of(name) for name in texts} - self.classes.keys()):
            notices.warning(
                f"{tuned.label} was not tuned on {listed(others)}, so there it has "
                + ("the setting that was best overall." if self.overall else "its defaults.")
            )
        own = {text: replace(method_spec(text), label=tuned.label) for text in set(texts.values())}
        return {
            name: [own[text] if spec is tuned else spec for spec in specs]
            for name, text in texts.items()
        }

    def _among(self, specs: list[Spec]) -> Spec:
        """The method under any label. Of several copies, the others show the defaults."""
        copies = []
        with suppress(InputError):
            plain = method_spec(self.method)
            copies = [spec for spec in specs if replace(spec, label=plain.label) == plain]
        if not copies:
            raise InputError(f"the options are for {self.method}, which is not among the methods")
        tuned = next((spec for spec in copies if spec.label == plain.label), copies[0])
        if len(copies) > 1:
            notices.info(
                f"Of {listed([one.label for one in copies])}, {tuned.label} gets the options."
            )
        return tuned

    def save(self, path: Path) -> None:
        write_atomically(path, json.dumps({"format": FORMAT, **vars(self)}, indent=1) + "\n")


def read_class_options(path: str | Path) -> ClassOptions:
    def setting(options: dict[str, object]) -> Setting:
        return {key: str(value) for key, value in options.items()}

    document = json_document(open_source(path))
    try:
        check_version(str(path), document["format"], FORMAT)
        classes = {name: setting(options) for name, options in document["classes"].items()}
        overall = document.get("overall")
        return ClassOptions(str(document["method"]), classes, overall and setting(overall))
    except (KeyError, TypeError, AttributeError):
        raise InputError(
            f"{path}: expected a file that uscp tune wrote, with a method and its classes"
        ) from None
