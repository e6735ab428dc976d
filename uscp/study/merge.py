"""Several studies as one. Instances are matched by content, and no run counts twice."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from uscp.study.records import InstanceRecord, Slot, Study


def merge(studies: list[Study]) -> Study:
    if len(studies) == 1:
        return studies[0]
    instances: dict[str, InstanceRecord] = {}
    methods: dict[str, _Method] = {}
    slots: dict[tuple[str, str, str], Slot] = {}
    merged = Study([], [], [])
    for study in studies:
        names = {}
        for record in study.instances:
            name = _unused(record.name, (other.name for other in instances.values()))
            names[record.name] = instances.setdefault(
                record.fingerprint, replace(record, name=name)
            ).name
        labels = {method.label: _place(method, methods) for method in _methods_of(study)}
        for slot in study.slots:
            label = labels[slot.label] if slot.kind == "method" else slot.label
            # Runs whose imports differ have the same key, so each label keeps its own.
            placed = replace(slot, instance=names[slot.instance], label=label, key=label + slot.key)
            slots.setdefault((placed.instance, label, slot.key), placed)
            earlier = merged.runs.get(placed.key)
            if slot.key in study.runs and (earlier is None or earlier.error):
                merged.runs[placed.key] = study.runs[slot.key]
        merged.published = merged.published or study.published
        merged.commands += [command for command in study.commands if command not in merged.commands]
    merged.instances, merged.slots = list(instances.values()), list(slots.values())
    return merged


def added_to(earlier: Study, study: Study) -> Study:
    """Both as one study of one store, in which a key stands for its newest run."""
    planned = {(slot.label, slot.key) for slot in study.slots}
    slots = [slot for slot in earlier.slots if (_bare(slot.label), slot.key) not in planned]
    again = {key for _, key in planned}
    runs = {key: run for key, run in earlier.runs.items() if key not in again} | study.runs
    merged = merge([replace(earlier, slots=[s for s in slots if s.key in runs], runs=runs), study])
    merged.slots = [replace(slot, key=slot.key.removeprefix(slot.label)) for slot in merged.slots]
    merged.runs, merged.published = runs, study.published or earlier.published
    return merged


def left_out(earlier: Study, study: Study) -> list[str]:
    """The instances of an earlier plan that this one lacks, and then its methods."""
    fingerprints = {record.fingerprint for record in study.instances}
    labels = {(slot.label, slot.variant) for slot in study.slots}
    names = {label for label, _ in labels}
    methods = [
        f"{slot.label} as it was run before" if slot.label in names else slot.label
        for slot in earlier.slots
        if slot.kind == "method" and (slot.label, slot.variant) not in labels
    ]
    gone = [record.name for record in earlier.instances if record.fingerprint not in fingerprints]
    return gone + list(dict.fromkeys(methods))


@dataclass
class _Method:
    """What must agree before the runs that two studies have under one label are pooled."""

    label: str
    variant: str
    options: dict[str, str] = field(default_factory=dict)
    """By instance, since each class may have its own."""
    imports: dict[str, str] = field(default_factory=dict)

    def difference(self, other: "_Method") -> str | None:
        """How to tell this method from the other, if they differ."""
        budget, ours, theirs = self.variant.partition("|")[0], self.options, other.options
        if budget != other.variant.partition("|")[0] and "|" in self.variant:
            return budget
        if _conflict(ours, theirs) or (
            ours and theirs and not {*ours.values()} & {*theirs.values()}
        ):
            return max(ours.values(), key=len) if len({*ours.values()}) == 1 else "other options"
        if self.variant != other.variant or _conflict(self.imports, other.imports):
            return "other code"
        return None


def _methods_of(study: Study) -> Iterable[_Method]:
    found: dict[str, _Method] = {}
    for slot in (slot for slot in study.slots if slot.kind == "method"):
        method = found.setdefault(slot.label, _Method(slot.label, slot.variant))
        if (run := study.runs.get(slot.key)) and "options" in run.setting:
            options = sorted(run.setting["options"].items())
            texts = (f"{k}={v if isinstance(v, str) else json.dumps(v)}" for k, v in options)
            method.options[run.setting["instance"]] = ",".join(texts) or "default options"
        if run and run.imports:
            # Our own modules tell two methods apart only if those are ours.
            method.imports |= run.imports["files"] or run.imports.get("own", {})
    return found.values()


def _place(method: _Method, placed: dict[str, _Method]) -> str:
    """The method's label in the merged study."""
    differences = []
    for label, other in placed.items():
        if _bare(other.label) == _bare(method.label):
            if (difference := method.difference(other)) is None:
                other.options |= method.options
                other.imports |= method.imports
                return label
            differences.append(difference)
    label = _unused(
        f"{_bare(method.label)} [{differences[0]}]" if differences else method.label, placed
    )
    placed[label] = method
    return label


def _bare(label: str) -> str:
    """Without what an earlier merge has added to tell two methods apart."""
    return re.sub(r" \[(\d[^\]]*|other code|\w+ options|\w+=.*)\]( \(\d+\))?$", "", label)


def _conflict(first: dict[str, str], second: dict[str, str]) -> bool:
    return any(first[key] != second[key] for key in first.keys() & second.keys())


def _unused(name: str, taken: Iterable[str]) -> str:
    names, free, copy = set(taken), name, 1
    while free in names:
        copy += 1
        free = f"{name} ({copy})"
    return free
