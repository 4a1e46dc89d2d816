# SPDX-License-Identifier: LGPL-2.1-or-later
"""The man pages are well formed, and agree with the programs' --help."""

import re
import subprocess

import pytest

from lab import ROOT, program

PAGES = sorted(path.name for path in ROOT.glob("man/*.[1-8]"))
PROGRAMS = [path.parent.name for path in sorted(ROOT.glob("*/main.c"))]


def help_text(name):
    return subprocess.run([program(name), "--help"], stdout=subprocess.PIPE, text=True,
                          check=True).stdout


def page_text(name):
    return (ROOT / "man" / f"{name}.8").read_text()


@pytest.mark.parametrize("page", PAGES)
def test_mandoc_finds_no_fault(page):
    lint = subprocess.run(["mandoc", "-T", "lint", ROOT / "man" / page], capture_output=True,
                          text=True)

    # Which other pages are installed here says nothing about this one.
    assert lint.returncode <= 1, lint.stdout + lint.stderr
    assert [line for line in lint.stdout.splitlines()
            if "referenced manual not found" not in line] == []


@pytest.mark.parametrize("page", PAGES)
def test_references_to_our_own_pages_lead_somewhere(page):
    named = re.findall(r"\bXr (\S*team\S*) (\d)", (ROOT / "man" / page).read_text())

    assert {".".join(reference) for reference in named} <= {*PAGES, "teamdctl.8", "teamnl.8"}


@pytest.mark.parametrize("name", PROGRAMS)
def test_page_and_help_list_the_same_options(name):
    in_help = re.findall(r"^ +(?:-(\w), )?--([\w-]+)([= ][A-Z])?", help_text(name), re.M)
    in_page = re.findall(r"^\.It (?:Fl (\w) (?:Ar \S+ )?, )?Fl -([\w-]+)(.* Ar )?", page_text(name),
                         re.M)

    def described(options):
        return {(short, long, bool(argument)) for short, long, argument in options}

    assert ("h", "help", False) in described(in_help)
    assert described(in_page) == described(in_help)


def test_teamwarm_knows_which_of_switchagents_options_take_no_argument():
    in_help = re.findall(r"^ +-(\w), --[\w-]+  ", help_text("switchagent"), re.M)
    headers = "".join((ROOT / f"util/{name}.h").read_text() for name in ("service", "switchagent"))

    assert set("".join(re.findall(r'_SWITCHES "(\w+)"', headers))) == set(in_help) - set("hv")


def test_page_and_help_list_the_same_commands():
    in_help = re.findall(r"^  ([a-z]+)  ", help_text("teamwarm"), re.M)
    synopsis = page_text("teamwarm").split("\n.Sh SYNOPSIS\n")[1].split("\n.Sh ")[0]

    assert "status" in in_help
    assert set(re.findall(r"\bCm ([a-z]+)", synopsis)) == set(in_help)
