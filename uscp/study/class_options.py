"""Options for each class of instances, which `uscp tune` writes and `compare --options` reads."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path

from uscp.analysis.classes import class_of
from uscp.formats.covers import check_version, json_document
from uscp.formats.source import open_source
from uscp.model.errors import InputError
from uscp.run.records import Spec
from uscp.run.specs import method_spec, with_options
from uscp.system.files import write_atomically

FORMAT = 1


@dataclass
class ClassOptions:
    method: str
    """As given to `-m`."""
    classes: dict[str, dict[str, str]]
    _specs: dict[str, Spec] = field(default_factory=dict)

    def applied(self, spec: Spec, instance_name: str) -> Spec:
        """The method with its class's options, under its own label."""
        options = self.classes.get(class_of(instance_name))
        if spec.label != self.method or not options:
            return spec
        text = with_options(self.method, options)
        if text not in self._specs:
            self._specs[text] = replace(method_spec(text), label=spec.label)
        return self._specs[text]

    def save(self, path: Path) -> None:
        document = {"format": FORMAT, "method": self.method, "classes": self.classes}
        write_atomically(path, json.dumps(document, indent=1) + "\n")


def read_class_options(path: str | Path) -> ClassOptions:
    document = json_document(open_source(path))
    try:
        check_version(str(path), document["format"], FORMAT)
        classes = {
            name: {key: str(value) for key, value in options.items()}
            for name, options in document["classes"].items()
        }
        return ClassOptions(str(document["method"]), classes)
    except (KeyError, TypeError, AttributeError):
        raise InputError(
            f"{path}: expected a file that uscp tune wrote, with a method and its classes"
        ) from None
