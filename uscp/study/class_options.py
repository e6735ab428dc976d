"""A method's tuned options for each class of instances.

`uscp tune` writes them to a JSON file, and `compare --options` reads it. A class is the instances
whose names differ only in their last number.
"""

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
"""A method's option values as text, by name, such as {"tenure": "5"} for `-m tabu:tenure=5`."""


@dataclass(frozen=True)
class ClassOptions:
    """The options that `uscp tune` chose for one method, for each class of instances.

    A class is the instances whose names differ only in their last number.
    """

    method: str
    """The tuned method, as it is written after `-m`."""
    classes: dict[str, Setting]
    """The tuned options for each class of instances, by the name that its instances share."""
    overall: Setting | None = None
    """The options for an instance whose class was not tuned on.

    It is None if they were read from a file in the older format 1, which lacks them.
    """

    def of(self, instance_name: str) -> Setting:
        """Return the options that were tuned for the class of the instance with this name.

        If that class was not tuned on, return those chosen over all classes, or else an empty dict.
        """
        return self.classes.get(self._class_of(instance_name), self.overall or {})

    def _class_of(self, instance_name: str) -> str:
        """Return the name under which the file would list this instance's class."""
        former = instance_name.rstrip("0123456789")  # earlier releases wrote random-50x
        return (
            former if former.endswith("x") and former in self.classes else class_of(instance_name)
        )

    def applied(self, specs: list[Spec], names: Iterable[str]) -> dict[str, list[Spec]]:
        """Return, for each of the instance `names`, the methods to run on that instance.

        They are `specs`, with the tuned method given the options of the instance's class. It keeps
        its label. A warning lists the classes that were not tuned on.
        """
        tuned = self._tuned_spec(specs)
        texts = {name: with_options(self.method, self.of(name)) for name in names}
        if others := sorted({self._class_of(name) for name in texts} - self.classes.keys()):
            notices.warning(
                f"{tuned.label} was not tuned on {listed(others)}, so there it has "
                + ("the setting that was best overall." if self.overall else "its defaults.")
            )
        own = {text: replace(method_spec(text), label=tuned.label) for text in set(texts.values())}
        return {
            name: [own[text] if spec is tuned else spec for spec in specs]
            for name, text in texts.items()
        }

    def _tuned_spec(self, specs: list[Spec]) -> Spec:
        """Return the one of `specs` that is the tuned method, whatever its label.

        If it is listed several times, the copy with the method's own label is taken, or else the
        first. The other copies then show how the defaults do. Raise `InputError` if it is absent.
        """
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
    """Read the method's options that `uscp tune` chose for each family of instances, such as scp4.

    Raise `InputError` if the file is not one that `uscp tune` wrote.
    """

    def setting(options: dict[str, object]) -> Setting:
        return {key: str(value) for key, value in options.items()}

    document = json_document(open_source(path))
    try:
        check_version(str(path), document["format"], FORMAT)
        classes = {name: setting(options) for name, options in document["classes"].items()}
        if overall := document.get("overall"):
            overall = setting(overall)
        return ClassOptions(str(document["method"]), classes, overall)
    except (KeyError, TypeError, AttributeError):
        raise InputError(
            f"{path}: expected a file that uscp tune wrote, with a method and its classes"
        ) from None
