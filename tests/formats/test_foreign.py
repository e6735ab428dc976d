"""Files that hold no instance are not read as one, and plain lists that resemble them still are."""

import json
import random
import sysconfig
from pathlib import Path

import pytest

import uscp

from formats.seeds import few_and_further
from support import ROOT, labelled, read_text

WORDS = ["server", "cache", "river", "stone", "garden", "window", "paper", "light", "engine"]


def repeated(line, head="", foot=""):
    def text(rng):
        def word():
            return rng.choice(WORDS)

        def number():
            return rng.randint(1, 59)

        lines = [line(word, number, place) for place in range(rng.randint(3, 30))]
        return head + "\n".join(lines) + "\n" + foot

    return text


FOREIGN = {
    "Python": repeated(lambda w, n, _: f"{w()} = {w()}({w()}, {n()})", "import os\n"),
    "imports": repeated(lambda w, *_: f"import {w()}"),
    "C": repeated(lambda w, n, _: f"  {w()} += {n()};", "int main(void) {\n", "}\n"),
    "shell": repeated(lambda w, *_: f"cp {w()} {w()}", "#!/bin/sh\n"),
    "SQL": repeated(lambda w, *_: f"SELECT {w()}, {w()} FROM {w()};"),
    "prose": repeated(lambda w, *_: f"The {w()} was in the {w()}, and it had a {w()}."),
    "verse": repeated(lambda w, *_: f"the {w()} of the {w()} is in {w()}"),
    "a log": repeated(lambda w, n, _: f"2024-03-01 10:{n():02}:{n():02},123 INFO {w()} {w()}"),
    "syslog": repeated(lambda w, n, _: f"Mar  1 10:{n():02}:{n():02} host {w()}[{n()}]: {w()}"),
    "levels": repeated(lambda w, *_: f"[INFO] {w()} {w()}"),
    "flat YAML": repeated(lambda w, n, p: f"{w()}{'_' * p}: {w()}", "", "debug: true\n"),
    "nested YAML": repeated(lambda w, n, p: f"{w()}{p}:\n  {w()}: {n()}"),
    "YAML lists": repeated(lambda w, n, p: f"{w()}{p}:\n  - {w()}\n  - {w()}"),
    "INI": repeated(lambda w, n, _: f"{w()} = {n()}", "[main]\n"),
    "XML": repeated(lambda w, n, _: f"<item name='{w()}'>{n()} {n()}</item>", "<all>\n", "</all>"),
    "Markdown": repeated(lambda w, *_: f"- {w()} {w()}", "# Notes\n"),
    "CNF": repeated(lambda w, n, _: f"{n()} -{n()} {n()} 0", "c formula\np cnf 60 9\n"),
    "bare CNF": repeated(lambda w, n, _: f"{n()} -{n()} {n()} 0"),
    "TSPLIB": repeated(
        lambda w, n, p: f"{p + 1} {n()} {n()}", "NAME: a\nTYPE: TSP\nNODE_COORD_SECTION\n", "EOF\n"
    ),
    "DOT": repeated(lambda w, *_: f"{w()} -- {w()};", "graph G {\n", "}\n"),
    "other JSON": lambda rng: json.dumps(
        {"name": rng.choice(WORDS), "files": rng.sample(WORDS, 3)}
    ),
}


@pytest.mark.parametrize("kind", FOREIGN)
@few_and_further(range(10), range(10, 100))
def test_a_foreign_file_is_refused_and_not_said_to_be_cut_off(kind, seeds):
    for seed in seeds:
        text = FOREIGN[kind](random.Random(seed))
        with pytest.raises(uscp.InputError) as refusal:
            print(text, read_text(text))
        assert "cut off" not in str(refusal.value), text


@pytest.mark.slow
def test_real_source_code_and_prose_are_refused():
    library = sorted(Path(sysconfig.get_path("stdlib")).glob("*.py"))[::6]
    ours = [*ROOT.glob("uscp/*/*.py"), *ROOT.glob("docs/*.md"), *ROOT.glob("uscp/report/report.*")]
    read = []
    for path in [*library, *ours, ROOT / "LICENSE", ROOT / "pyproject.toml", ROOT / ".ci/run"]:
        try:
            read.append((path, uscp.load(path).format))
        except uscp.InputError:
            continue
    assert read == []


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("apple pear fig\npear plum\napple fig\n", {"apple", "pear", "fig"}),
        (
            "whole milk,rolls/buns,fruit & veg\nwhole milk,soda\nsoda\n",
            {"whole milk", "rolls/buns", "fruit & veg"},
        ),
        (
            "ann: Lord of the Rings, Gone with the Wind\nbob: Lord of the Rings, It\n",
            {"Lord of the Rings", "Gone with the Wind"},
        ),
        ("test_a[1]: f(x) g[0] a.py:3\ntest_a[2]: f(x)\n", {"f(x)", "g[0]", "a.py:3"}),
        ("odor=none cap=red\nodor=none cap=blue x=1\n", {"odor=none", "cap=red"}),
        ("north: ash birch\nsouth: cedar elm\n", {"ash", "birch"}),
        ("a: 1\nb: 2\n", {"1"}),
        ("ann: 2\nbob: 1 3 4\ncarl: 5\n", {"2"}),
        (
            "a.py:0, a.py:1, a.py:3\na.py:3\na.py:0, a.py:1, a.py:3\n",
            {"a.py:0", "a.py:1", "a.py:3"},
        ),
        ("t1: 1.1 1.2\nt2: 1.2 2.1\n", {"1.1", "1.2"}),
        ("5\n1 2 3\n2 4\n3 4 5\n", {"5"}),
        ("Baskets of March\n1 2 3\n2 4\n1 4\n", {"1", "2", "3"}),
    ],
)
def test_plain_lists_need_no_flag(text, first):
    instance = read_text(text)
    assert (instance.format, next(iter(labelled(instance).values()))) == ("lines", first)


def test_many_lines_that_could_be_keywords_are_read_at_once():
    text = "".join(f"{WORDS[n % 9]} {n % 7}\n" for n in range(60))
    assert read_text(text).n_sets == 9
