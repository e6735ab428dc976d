"""Label the variants of one method by the options in which they differ."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import PurePath

from uscp.model.errors import InputError
from uscp.run.specs import split_method

Options = dict[str, str]


def variant_labels(methods: Iterable[str]) -> dict[str, str]:
    """Return a short label for each of a study's `methods` that has variants among them.

    A method that the user has not labelled goes by its whole text. Beside
    "tabu:start=empty,tenure=9", the text "tabu:start=empty,tenure=5" gets "tabu (tenure=5)".
    Variants that have no option in common are short already, and get none.
    """
    methods = list(methods)
    variants: dict[str, dict[str, Options]] = defaultdict(dict)
    for text in methods:
        with suppress(InputError):  # a label of the user's may be any text
            label, name, options = split_method(text)
            if label is None:
                variants[name][text] = options
    labels: dict[str, str] = {}
    for name, own in variants.items():
        if len(own) > 1:
            labels |= _labels_of(name, own)
    counts = Counter([*labels.values(), *methods])
    return {text: label for text, label in labels.items() if counts[label] == 1}


def whole_label(given: str, methods: Iterable[str]) -> str:
    """Return the one of a study's `methods` whose short label is `given`, or else `given`."""
    return next((text for text, label in variant_labels(methods).items() if label == given), given)


def _labels_of(name: str, variants: dict[str, Options]) -> dict[str, str]:
    """Return a label for each text of the method `name`. `variants` has each text's options."""
    shared = set.intersection(*(set(options.items()) for options in variants.values()))
    if not shared and name != "command":
        return {}
    differing = {key for options in variants.values() for key, _ in options.items() - shared}
    commands = [options.get("run", "").split() for options in variants.values()]
    labels = {}
    for (text, options), words in zip(variants.items(), commands, strict=True):
        parts = [f"{key}={value}" for key, value in options.items() if key in differing]
        title = name
        if name == "command" and words:
            title = PurePath(words[0].strip("'\"")).name
            parts = [part for part in parts if not part.startswith("run=")]
            if arguments := _own_arguments(words, commands):
                parts.insert(0, arguments)
        elif not parts:
            parts = [f"default {', '.join(sorted(differing))}"]
        labels[text] = f"{title} ({', '.join(parts)})" if parts else title
    return labels


def _own_arguments(words: list[str], commands: list[list[str]]) -> str:
    """Return those arguments of a command's `words` that not all the `commands` have.

    A flag and the value after it count as one argument.
    """

    def arguments(command: list[str]) -> list[str]:
        found: list[str] = []
        for word in command[1:]:
            is_value = not word.startswith(("-", "{")) or word[1:2].isdigit()
            if is_value and found and found[-1].startswith("-") and " " not in found[-1]:
                found[-1] += f" {word}"
            else:
                found.append(word)
        return found

    shared = set.intersection(*(set(arguments(command)) for command in commands))
    return " ".join(argument for argument in arguments(words) if argument not in shared)
