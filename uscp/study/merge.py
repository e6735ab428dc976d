"""Merge several studies into one. Instances are matched by content, and no run counts twice."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from uscp.study.records import InstanceRecord, Slot, Study


def merge(studies: list[Study]) -> Study:
    """Return one study with the instances and runs of all the `studies`.

    Runs under one label are pooled only if their budget, options and code agree. Otherwise the
    later method gets a suffix, as in "tabu [5 s]". Different instances of one name are numbered. Of
    two copies of a run the first is kept, unless it failed. If there are several studies, each
    run's key gains its label as a prefix.
    """
    if len(studies) == 1:
        return studies[0]
    instances: dict[str, InstanceRecord] = {}
    methods: dict[str, _MethodIdentity] = {}
    slots: dict[tuple[str, str, str], Slot] = {}
    merged = Study([], [], [])
    for study in studies:
        names = {}
        for record in study.instances:
            name = _unique_name(record.name, (other.name for other in instances.values()))
            names[record.name] = instances.setdefault(
                record.fingerprint, replace(record, name=name)
            ).name
        labels = {method.label: _merged_label(method, methods) for method in _methods_of(study)}
        for slot in study.slots:
            label = labels[slot.label] if slot.kind == "method" else slot.label
            # Runs whose imports differ have the same key, so each label keeps its own.
            placed = replace(slot, instance=names[slot.instance], label=label, key=label + slot.key)
            slots.setdefault((placed.instance, label, slot.key), placed)
            earlier = merged.runs.get(placed.key)
            if slot.key in study.runs and (earlier is None or earlier.error):
                merged.runs[placed.key] = study.runs[slot.key]
        merged.published = merged.published or study.published
        merged.against = labels.get(study.against or "", merged.against)
        merged.commands += [command for command in study.commands if command not in merged.commands]
    merged.instances = list(instances.values())
    merged.slots = list(slots.values())
    cost_names = {study.cost_name for study in studies}
    merged.cost_name = cost_names.pop() if len(cost_names) == 1 else None
    return merged


def added_to(earlier: Study, study: Study) -> Study:
    """Return the study `earlier` extended by `study`, as `compare --add` stores it.

    Both are in one database, where a run's key stands for the newest run with that key. So the keys
    stay as they are, and a run that both studies plan is taken from `study`. Runs that only
    `earlier` planned and never made are dropped.
    """
    planned = {(slot.label, slot.key) for slot in study.slots}
    slots = [slot for slot in earlier.slots if (_base_label(slot.label), slot.key) not in planned]
    again = {key for _, key in planned}
    runs = {key: run for key, run in earlier.runs.items() if key not in again} | study.runs
    merged = merge([replace(earlier, slots=[s for s in slots if s.key in runs], runs=runs), study])
    merged.slots = [replace(slot, key=slot.key.removeprefix(slot.label)) for slot in merged.slots]
    merged.runs = runs
    merged.published = study.published or earlier.published
    if study.against not in {None, *(label for label, _ in planned)}:  # one of the earlier methods
        merged.against = study.against
    return merged


def left_out(earlier: Study, study: Study) -> list[str]:
    """Return the names of the instances, and then the methods, that only `earlier` has.

    A method whose budget or code has changed is listed too, "as it was run before".
    """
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
class _MethodIdentity:
    """The facts about a method that must agree before its runs in two studies are pooled."""

    label: str
    variant: str
    """The method's budget in words and a digest of its code, as "budget|code".

    A deterministic method has only the digest, and results from outside uscp have "elsewhere".
    """
    options: dict[str, str] = field(default_factory=dict)
    """The method's options as text, by instance fingerprint, since tuning may vary them."""
    imports: dict[str, str] = field(default_factory=dict)
    """The digest of each source file that the method's runs imported."""

    def difference(self, other: "_MethodIdentity") -> str | None:
        """Return a few words that tell this method from `other`, or None if they are the same.

        The words go into its label: its budget, its options, "other options" or "other code".
        """
        budget = self.variant.partition("|")[0]
        ours, theirs = self.options, other.options
        if budget != other.variant.partition("|")[0] and "|" in self.variant:
            return budget
        if _conflict(ours, theirs) or (
            ours and theirs and not {*ours.values()} & {*theirs.values()}
        ):
            return max(ours.values(), key=len) if len({*ours.values()}) == 1 else "other options"
        if self.variant != other.variant or _conflict(self.imports, other.imports):
            return "other code"
        return None


def _methods_of(study: Study) -> Iterable[_MethodIdentity]:
    """Return, for each of the study's methods, the budget, options and code that it ran with."""
    found: dict[str, _MethodIdentity] = {}
    for slot in (slot for slot in study.slots if slot.kind == "method"):
        method = found.setdefault(slot.label, _MethodIdentity(slot.label, slot.variant))
        if (run := study.runs.get(slot.key)) and "options" in run.setting:
            options = sorted(run.setting["options"].items())
            texts = (f"{k}={v if isinstance(v, str) else json.dumps(v)}" for k, v in options)
            method.options[run.setting["instance"]] = ",".join(texts) or "default options"
        if run and run.imports:
            # A user's method is identified by the user's files, a built-in one by uscp's modules.
            method.imports |= run.imports["files"] or run.imports.get("own", {})
    return found.values()


def _merged_label(method: _MethodIdentity, placed: dict[str, _MethodIdentity]) -> str:
    """Return the method's label in the merged study, and record the method in `placed`.

    `placed` holds the methods merged so far, by label. A method that is the same as one of them
    shares its label. One that only has the same name gets a suffix that says how it differs.
    """
    differences = []
    for label, other in placed.items():
        if _base_label(other.label) == _base_label(method.label):
            if (difference := method.difference(other)) is None:
                other.options |= method.options
                other.imports |= method.imports
                return label
            differences.append(difference)
    label = _unique_name(
        f"{_base_label(method.label)} [{differences[0]}]" if differences else method.label, placed
    )
    placed[label] = method
    return label


def _base_label(label: str) -> str:
    """Return the label without the suffix, such as " [5 s]", that an earlier merge added."""
    return re.sub(r" \[(\d[^\]]*|other code|\w+ options|\w+=.*)\]( \(\d+\))?$", "", label)


def _conflict(first: dict[str, str], second: dict[str, str]) -> bool:
    """Whether the two dicts have different values for a key that they share."""
    return any(first[key] != second[key] for key in first.keys() & second.keys())


def _unique_name(name: str, taken: Iterable[str]) -> str:
    """Return `name`, or if that is taken the first free one of "name (2)", "name (3)" and so on."""
    names = set(taken)
    free, copy = name, 1
    while free in names:
        copy += 1
        free = f"{name} ({copy})"
    return free
