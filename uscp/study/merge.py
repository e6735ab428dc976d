"""Several studies as one. Instances are matched by content, and no run counts twice."""

from collections.abc import Iterable
from dataclasses import replace

from uscp.study.records import InstanceRecord, Slot, Study


def merge(studies: list[Study]) -> Study:
    if len(studies) == 1:
        return studies[0]
    instances: dict[str, InstanceRecord] = {}
    labels: dict[tuple[str, str], str] = {}
    slots: dict[tuple[str, str, str], Slot] = {}
    merged = Study([], [], [])
    for study in studies:
        names = {}
        for record in study.instances:
            name = _unused(record.name, (other.name for other in instances.values()))
            names[record.name] = instances.setdefault(
                record.fingerprint, replace(record, name=name)
            ).name
        for slot in study.slots:
            # Runs with another budget, or of other code, are another method's runs.
            variant = slot.label, slot.variant if slot.kind == "method" else ""
            if variant not in labels:
                budget = slot.variant.partition("|")[0]
                taken = list(labels.values())
                labels[variant] = _unused(
                    f"{slot.label} [{budget}]" if slot.label in taken else slot.label, taken
                )
            placed = replace(slot, instance=names[slot.instance], label=labels[variant])
            slots.setdefault((placed.instance, placed.label, slot.key), placed)
        for key, run in study.runs.items():
            if key not in merged.runs or merged.runs[key].error:
                merged.runs[key] = run
        merged.published = merged.published or study.published
        merged.commands += [command for command in study.commands if command not in merged.commands]
    merged.instances, merged.slots = list(instances.values()), list(slots.values())
    return merged


def _unused(name: str, taken: Iterable[str]) -> str:
    names, free, copy = set(taken), name, 1
    while free in names:
        copy += 1
        free = f"{name} ({copy})"
    return free
